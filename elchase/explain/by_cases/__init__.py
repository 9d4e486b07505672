"""Explanations for `--complete`: proofs that split into cases, and counter-models."""
