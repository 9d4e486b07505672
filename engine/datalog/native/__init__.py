"""The engine whose tables and joins are in C. Python plans the joins."""
