"""Stores: a knowledge base and its model in one DuckDB file. docs/outputs.md describes the format.

The numbers come from the translation. Opening a store translates its axioms again, in the steps that the journal
lists, and compares a hash of the rules and the resulting facts, and the size of each table. If anything differs, as
it may in a later release, the model is derived anew from `kb` for that run, with a warning. `elchase build STORE -o
STORE` then refreshes the store.

Added files are read with the store's names, prefixes, labels and ranges, and their imports are looked for in the
store first. Their blank nodes are new ones. What is stored is not read again, so a prefix, a label or a range that
comes later does not change the names and literals of earlier files, and a property that nothing marked as a data
property stays an object property. Only an undecided `r ⊑ s` becomes an axiom about roles once a file uses it so; that
saturates anew. An inconsistent knowledge base is not written, and the status is 1. Nothing can be taken out of a
store except by `--without FILE:LINE`, which saturates anew.

Answers and types are sorted in the database and written a page at a time. The tree of `realize` holds one line for
each individual, and its OWL formats hold all types. The temporary files go when the reasoner and its results do.
"""
