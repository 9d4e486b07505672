"""The pushdown automaton of a role, for people to read."""
