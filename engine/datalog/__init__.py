"""Datalog engines. They know nothing of description logic."""
