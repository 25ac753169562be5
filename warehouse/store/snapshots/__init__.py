"""Snapshots: the current records as immutable Parquet files, which any process may read."""
