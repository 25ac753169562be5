"""Databases in and out: pulling sources into files, and publishing the tables to PostgreSQL."""
