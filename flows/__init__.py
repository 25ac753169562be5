"""The jobs (nightly, backfill, backtest and siting), and what they share."""

import os

# Both are read once, when their library loads. Our matrices are tiny, so BLAS threads only spin;
# and Polars by default hands memory back so soon that each batch has to fault it in again.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:5000")
