"""The fixpoint of the calculus, and what is read off it."""
