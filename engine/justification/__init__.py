"""The axioms that an entailment rests on."""
