"""What an ontology project publishes."""
