"""Syntax trees to Horn rules and facts."""
