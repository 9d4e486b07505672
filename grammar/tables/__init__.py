"""Assertions in CSV, TSV and Parquet."""
