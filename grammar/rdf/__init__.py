"""OWL in RDF."""
