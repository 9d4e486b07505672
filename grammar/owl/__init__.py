"""OWL functional syntax and OWL/XML."""
