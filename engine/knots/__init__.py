"""Reasoning by cases: knot elimination on a SAT solver. docs/cases.md explains it."""
