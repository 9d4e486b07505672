"""Proofs of what holds, and witnesses of query answers."""
