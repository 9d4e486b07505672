"""Reads files into the tables of an SQL engine."""
