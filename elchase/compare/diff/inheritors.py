"""The classes that can only inherit a change. They get no node, so a deep hierarchy costs no transitive closure."""

from collections.abc import Iterable

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING
from elchase.translator import canonical_axioms as normal


def plain_classes(axioms: Iterable[s.Axiom], edited: Iterable[s.Axiom]) -> set[str]:
    """Those with one named parent, in no edit and in no axiom other than `A ⊑ B`."""
    parents: dict[str, str] = {}
    others = list(edited)
    busy: set[object] = {THING, NOTHING}
    for axiom in axioms:
        if type(axiom) is s.SubClassOf and type(axiom.sub) is str and type(axiom.sup) is str:
            if parents.setdefault(axiom.sub, axiom.sup) != axiom.sup or axiom.sup == NOTHING:
                busy.add(axiom.sub)
        else:
            others.append(axiom)
    # Where most axioms are of other kinds, looking through them costs more than it saves.
    if len(others) > len(parents):
        return set()
    return parents.keys() - busy - {part for part in normal.subtrees(tuple(others)) if type(part) is str}
