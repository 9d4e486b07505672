"""Datalog back ends. They know nothing of description logic."""
