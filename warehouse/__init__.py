"""Table contracts, DuckDB storage, publishing and the report."""
