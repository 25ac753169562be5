"""The published tables for BI: their references, read-only SQL, CSV and workbooks."""
