"""The chase as users see it: canonical, and in their own terms.

With the same options, the bytes do not depend on the order of axioms and operands, the file format, prefixes, the
labels of blank nodes, the engine or the hash seed. Nor do they depend on whether one writes `A ⊑ B ⊓ C` or two
axioms, `≡` or two inclusions, `domain(r, C)` or `∃r.⊤ ⊑ C`, `A(a)` or `{a} ⊑ A`. Numbers, strings and truth values
are in their canonical spelling; dates, floats and binary data keep the shortest that the knowledge base has. Adding
an entailed axiom can add a child: to compare by meaning, use `diff`.

The axioms are brought into a normal form and sorted before they are translated. A fact's rule is that of its first
derivation from them, in an order that is the same for every engine; it is named after its axiom, and `{a} ⊑ A` counts
as asserted. Blank nodes are ordered by colour refinement, with a search among ties. If that search grows too long, a
warning says that their names may depend on their labels.

Children that a limit merges are listed once for each role of their edge. A child that must be its own grandparent is
still listed, and that grandparent has all that it has. The values of a functional data property are all the same
value.

The compact model is listed whole, unless the stated hierarchy alone would give its classes more facts than the limit.
The limit also holds for the edges of the entailed variant, and for shortcuts: a transitive line of `n` edges has
`n²/2`. Those are found from one element at a time, in a scattered order, so that a sample gives an early estimate.
"""
