"""The fixpoint of the calculus, and what is read off it. docs/reasoning.md gives the ideas.

The chase builds a forest below the individuals, which may be infinite. Datalog computes its finite folding: one
*node* for each individual and literal (the *roots*), and one for all terms `f[S,B](…)`. Roles with the same ranges
share the node of `B`. Unfolding the cr3 edges from the roots gives back a model with the same query answers.

Kinds of edge stay apart. `child` holds cr3 edges, by their function symbol. `edge` holds edges to roots and true
self-loops, so `A ⊑ ∃r.A` never fires cr5. `path` holds cr7 shortcuts.

Inverse roles and ranges. A range is a domain of the inverse role. Edges to roots are turned round where an axiom
looks along the inverse. A node is shared by many parents, so nothing that comes from one parent may be put on it. The
rules derive what a parent *owes* its child; the engine then gives that parent a child with a node of its own, for the
filler together with those concepts. The shared child stays, as a weaker copy that changes no answer. `A ⊑ ∀S.B` is
`∃S⁻.A ⊑ B`. Irregular chains can make such children multiply, so at most 10,000 states of their automata are handed
down.

Equality. The rules derive `same` and `key_value`. Between two fixpoints the engine groups key values, picks a root as
the representative of each set of equals, and adds `merged` facts; rules then copy labels and edges to it. So `n`
equal individuals cost no `n²` facts.

Counting. A functional role is `⊤ ⊑ ≤1 S.⊤`. Where `≤1 S.B` holds, all `S`-neighbours in `B` are one element:

- two roots, or a root and the element itself: They are equal; the limit acts as a key.
- a child, and a root or the element itself: That one gets the child's filler and edge.
- two children: The engine makes one child with both fillers, under a fresh role below both roles.
- a child and the parent: The parent gets the filler, and its edge gets the inverse of the child's role.
- the parent, and a root or the element itself: The parent is that one.
- the elements of a node, by their edges to a root: The node has one element, and is merged with a new blank
  individual.

The children that were merged stay as weaker copies. `≥n S.B` gets one child that stands for all, since nothing can
tell them apart; merging it with anything is a contradiction. The value of a functional data property is narrowed at
its source instead, unless some axiom counts values.

Queries start from the individuals alone, or from one fresh element if there is none. Every node is then *real*: it
has an element in every model.

Classification also starts a node for each class. Such a node is only *supposed*, since the class may be empty, and
the rules never let it change a root or make the knowledge base inconsistent. All classes are saturated in one run.
Those that reach a node which would change a root (through a nominal, a range, an inverse or the top role) are then
redone: the engine supposes the node real, reads its label, and takes the new facts back. Classes that would make the
same change share one such run. A class with one named parent and no other premise gets no node, so a deep tree of
such classes needs no transitive closure.

Entailment works the same way. `C ⊑ D` supposes a fresh instance of `C`; `r ∘ s ⊑ t` supposes a fresh path whose end
has a mark, and looks for `∃t.mark` at its start. If `D` has ∀ or a cardinality, `C ⊓ ¬D` must be empty. A question
that leaves a gap of its own in the model makes the next question start from a new model.

In a line of n classes, the labels have n²/2 concepts in all. So where a sample of the classes has over 200
superclasses on average, `classify`, `realize` and `check` use a *sparse* model. It skips `A ⊑ B` if no other kind of
axiom looks for `B`. The rules of sparse.dl give `A` what would have followed from `B`, also through its existentials,
but not `B` itself. The labels and the skipped inclusions then span the hierarchy. To find the direct steps, the
classes are numbered along a spanning tree, so that those below any class make up a few intervals.
"""
