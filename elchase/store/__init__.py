"""Stores: a knowledge base and its model in one DuckDB file. docs/stores.md describes the format."""
