"""A Datalog-backed reasoner for OWL 2 EL."""
