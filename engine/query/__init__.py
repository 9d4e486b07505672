"""The query checker."""
