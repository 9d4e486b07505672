"""The Manchester syntax of OWL 2."""
