"""Reasoning, and nothing else. A `Saturator` makes the model, and its `Answerer` answers questions about it."""
