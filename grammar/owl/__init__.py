"""OWL functional syntax, OWL/XML and OBO."""
