"""What has run in a home, and whether its tables are fresh. None of it needs Prefect."""
