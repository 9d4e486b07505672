"""Saturation, and what is read off the derived facts."""
