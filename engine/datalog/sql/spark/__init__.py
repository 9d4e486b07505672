"""Spark as an SQL engine."""
