"""The classes that can only inherit a change. They get no node, so a deep hierarchy costs no transitive closure."""

from collections.abc import Callable, Iterable

from elchase.compare.diff.sides import Side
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


def emptied(lacks: Side, tops: Iterable[str], kept: Callable[[str], bool]) -> dict[str, set[str]]:
    """For each of these classes, which only the other side makes empty: itself, and the satisfiable ones below it."""
    found = {name: {name} for name in tops}
    if not found:
        return found
    children: dict[s.Concept, set[str]] = {}
    for axiom in lacks.kb.axioms if lacks.skipped else ():
        if type(axiom) is s.SubClassOf and isinstance(axiom.sub, str) and axiom.sub in lacks.skipped:
            children.setdefault(axiom.sup, set()).add(axiom.sub)
    for name, element in lacks.graph.classes.items():
        if kept(name) and (above := found.keys() & element.labels):
            below = [name]
            for each in below:
                below += children.get(each, ())
            for top in above:
                found[top].update(below)
    return found
