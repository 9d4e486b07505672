"""Answers SPARQL queries through a reasoner, and writes results in the SPARQL formats."""
