"""Writing the tables, and publishing them as one set."""
