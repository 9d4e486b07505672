"""The model and the query checker on an SQL engine, for data that Python never sees."""
