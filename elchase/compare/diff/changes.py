"""What holds on one side and not on the other."""

from collections.abc import Callable, Iterator
from collections.abc import Set as AbstractSet
from dataclasses import dataclass

from elchase.compare.chase.graph import BLANK, INDIVIDUAL, LITERAL, Element, looks_back, reachable
from elchase.compare.diff.demands import Demands, Link, inherited, link_order
from elchase.compare.diff.edits import Edit
from elchase.compare.diff.sides import Side
from elchase.compare.diff.simulation import Simulation, missing
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING, TOP_ROLE
from elchase.translator import canonical_axioms as normal


@dataclass
class Found:
    """Axioms that hold together on one side only, or an answer to a query."""

    kind: str
    axioms: tuple[s.Axiom, ...] = ()
    origins: tuple[int, ...] | None = None  # the edited axioms that cause it
    query: int = -1
    row: tuple[s.Constant | None, ...] = ()

    @property
    def empty(self) -> str | None:
        """The class that it says is unsatisfiable."""
        return str(self.axioms[0].sub) if self.kind == "unsatisfiable" else None  # type: ignore[union-attr]


def kind_of(axiom: s.Axiom) -> str:
    match axiom:
        case s.SubClassOf(str(), str(sup)) if sup == NOTHING:
            return "unsatisfiable"
        case s.SubClassOf(str(), str() | s.OneOf((_,))):
            return "subsumption"
        case s.ConceptAssertion(str()) | s.RoleAssertion():
            return "fact"
        case s.SameIndividuals():
            return "equality"
        case s.SubClassOf(str(), s.Some() | s.HasSelf()) | s.ConceptAssertion(s.Some() | s.HasSelf()):
            return "existential"
    return "role inclusion" if isinstance(axiom, s.SubRoleOf) else "axiom"


class Changes:
    """Between two consistent sides. `kept` says which names are of interest."""

    def __init__(
        self, has: Side, lacks: Side, edits: list[Edit], kept: Callable[[str], bool], everything: bool
    ) -> None:
        self.has, self.lacks, self.edits, self.kept, self.everything = has, lacks, edits, kept, everything
        self.masked = False  # whether a failed match was no difference, and may have hidden one
        self._stated = {edit.axioms[0] for edit in edits if not edit.blank}
        self._inclusions = [axiom for axiom in has.graph.inclusions if axiom in self._stated]
        saved = lacks.saved
        self._names = None if saved is None or saved.scope.names is None else frozenset(saved.scope.names)
        # Whether the other side can tell that it lacks an anonymous part, and an edge between names.
        self._deep = not (saved and (saved.filtered or (saved.cut and not lacks.graph.forward)))
        self._links = self._deep or bool(saved and saved.all_links)
        covered = (name for name in has.graph.classes if has.covers(name, True) and lacks.covers(name, True))
        self._compared: set[s.Concept] = {name for name in covered if name == THING or kept(name)}
        self._whole = Demands(has, lacks, self._inclusions)
        self._simulation = self._of_classes = Simulation(self._whole, lacks)
        if not everything:
            unshown = [each for each in self._inclusions if not self._concerns(each)]
            self._of_classes = Simulation(Demands(has, lacks, unshown, self._compared), lacks)

    def _concerns(self, tree: object) -> bool:
        match tree:
            case s.SubClassOf(str(name)) | s.ConceptAssertion(_, name) | s.RoleAssertion(_, name) if name != THING:
                return self.kept(name)
        return any(isinstance(part, str) and self.kept(part) for part in normal.subtrees(tree))

    def all(self, unreached: bool) -> list[Found]:
        """With `unreached`, also the changes to blank nodes that no name leads to."""
        changes = (*self._classes(), *self._individuals(unreached), *self._roles())
        found = {change.axioms: change for change in changes}
        for edit in self.edits:
            kind = "existential" if edit.blank else kind_of(edit.axioms[0])
            # The graphs have shown what a simple axiom changes, and perhaps more specifically.
            simple = kind in ("unsatisfiable", "subsumption", "fact", "equality")
            if edit.axioms in found or (not simple and self._concerns(edit.axioms if edit.blank else edit.axioms[0])):
                found[edit.axioms] = Found(kind, edit.axioms, edit.origins)
        return list(found.values())

    def _classes(self) -> Iterator[Found]:
        demands, theirs = self._of_classes.demands, self.lacks.graph.classes
        for name, own in self.has.graph.classes.items():
            if name not in self._compared or (other := theirs[name]).empty:
                continue
            if own.empty:
                if self.everything or not self._below_empty(name):
                    yield _found(s.SubClassOf(name, NOTHING))
                continue
            lost = self._lost(own, other)
            links = [link for link in demands.links(own) if self._unmatched(self._of_classes, other, link)]
            if not self.everything and (lost or links):
                is_top = own.labels == self.has.graph.classes[THING].labels
                above = demands.accounting(self.has.order.strictly_above(own), top=not is_top)
                lost = self._specific(lost - self._through_equivalents(above, other), above)
                links = [link for link in links if not inherited(own, link, above)]
            yield from (_found(s.SubClassOf(name, label)) for label in lost)
            yield from self._separated(self._of_classes, name, other, links)

    def _through_equivalents(self, above: list[Element], other: Element) -> set[s.Concept]:
        """What follows from these superclasses, where the other side has one of their equivalents as a superclass."""
        found, top = set[s.Concept](), self.has.graph.classes[THING]
        for each in above:
            equivalents = each.labels - self.has.order.strictly_above(each)
            if equivalents & other.labels & self._compared or (each.labels == top.labels and THING in self._compared):
                found |= equivalents
        return found

    def _below_empty(self, name: str) -> bool:
        """Whether the class lies below another that has become unsatisfiable."""
        above = self.lacks.order.strictly_above(self.lacks.graph.classes[name])
        return any(self.has.order.classes[each].empty for each in self._compared & above)

    def _lost(self, own: Element, other: Element) -> AbstractSet[s.Concept]:
        lost = missing(own.labels, other)
        return lost if self._names is None else lost & self._names

    def _specific(self, lost: AbstractSet[s.Concept], shown: list[Element]) -> AbstractSet[s.Concept]:
        """Less what follows from the classes whose own changes are shown, or on both sides from another of these."""
        ours, theirs = self.has.order, self.lacks.order.classes
        lost = lost - ours.above(shown)
        others = (each for each in ours.covering(lost) if each.filler in theirs)
        return lost - set().union(*(theirs[each.filler].labels & ours.strictly_above(each) for each in others))

    def _unmatched(self, simulation: Simulation, other: Element, link: Link) -> bool:
        return self._deep and not simulation.meets(other, link)

    def _separated(
        self, simulation: Simulation, subject: s.Concept, other: Element, links: list[Link]
    ) -> Iterator[Found]:
        for role, target in sorted(links, key=link_order):
            stated = target and normal.inclusion(subject, s.Some(role, target.filler))
            if stated and stated in self._stated:
                yield _found(stated)
                continue
            concept, whole = simulation.separator(other, (role, target))
            axiom = normal.inclusion(subject, concept)
            odd = looks_back(concept) or any(isinstance(part, s.HasSelf) for part in normal.subtrees(concept))
            if odd and self.lacks.partial:
                continue
            if not whole:
                if self.lacks.graph.forward:
                    yield Found("deep", (axiom,))
                self.masked |= not self.lacks.graph.forward
            elif (odd or not self.lacks.graph.forward) and self.lacks.entails(axiom):
                self.masked = True
            else:
                yield _found(axiom)

    def _individuals(self, unreached: bool) -> Iterator[Found]:
        for name, own, other in self._namesakes():
            yield from self._equalities(name, own, other)
            yield from self._individual(name, own, other)
            yield from self._edges(name, own, other)
        roots = self.has.graph.roots
        blanks = {root for root in roots if root.sort == BLANK}
        if blanks and unreached and not self.lacks.partial:
            yield from self._unreached(blanks.difference(reachable(each for each in roots if each.sort == INDIVIDUAL)))

    def links(self) -> Iterator[Found]:
        """Only the equalities, and the edges between names."""
        for name, own, other in self._namesakes():
            yield from self._equalities(name, own, other)
            yield from self._edges(name, own, other)

    def _namesakes(self) -> Iterator[tuple[str, Element, Element]]:
        """The individuals that are compared, with their elements here and on the other side."""
        has, lacks = self.has, self.lacks
        for own in (root for root in has.graph.roots if root.sort == INDIVIDUAL):
            names = [n for n in map(str, own.names) if self.kept(n) and has.covers(n, False) and lacks.covers(n, False)]
            yield from ((name, own, other) for name, other in self._apart(names))

    def _apart(self, names: list[str]) -> list[tuple[str, Element]]:
        """With their elements on the other side; of those that are equal there too, the first."""
        pairs = [(name, self.lacks.graph.constants[name]) for name in names]
        return pairs if self.everything else [(name, other) for other, name in {o: n for n, o in pairs[::-1]}.items()]

    def _equalities(self, name: str, own: Element, other: Element) -> Iterator[Found]:
        if len(own.names) > 1:
            first = next(each for each in map(str, own.names) if self.kept(each) and self.lacks.covers(each, False))
            for second, element in self._apart(list(map(str, own.names))) if self.everything or name == first else ():
                if element is not other:
                    yield _found(normal.inclusion(s.OneOf((name,)), s.OneOf((second,))))

    def _individual(self, name: str, own: Element, other: Element) -> Iterator[Found]:
        lost, links = self._lost(own, other), self._whole.links(own)
        links = [(role, end) for role, end in links if end and end.sort not in (INDIVIDUAL, LITERAL)]
        links = [link for link in links if self._unmatched(self._simulation, other, link)]
        if not self.everything and (lost or links):
            sources = self._of_classes.demands.accounting(lost, top=False)
            lost = self._specific(lost, sources)
            links = [link for link in links if not inherited(own, link, sources)]
        yield from (_found(s.ConceptAssertion(label, name)) for label in lost)
        yield from self._separated(self._simulation, s.OneOf((name,)), other, links)

    def _edges(self, name: str, own: Element, other: Element) -> Iterator[Found]:
        if not self._links:
            return
        paths, links = self.has.paths, self._whole.links(own)
        named = [(role, end or own) for role, end in links if end is None or end.sort in (INDIVIDUAL, LITERAL)]
        if self.everything:
            named += self.has.shortcuts(own)
        lost: dict[s.Constant, set[s.Role]] = {}
        for role, end in named:
            if s.role_name(role) != TOP_ROLE and (self._names is None or role in self._names):
                values = [n for n, _ in self._apart(list(map(str, end.names)))] if end.names[1:] else end.names
                for value in values:
                    if not self._simulation.linked(other, role, value):
                        lost.setdefault(value, set()).add(role)
        for value, roles in lost.items():
            for role in roles:
                if self.everything or all(role in paths.subroles(each) for each in roles & paths.subroles(role)):
                    axiom = normal.link(role, name, value)
                    exact = self.lacks.graph.forward or self.lacks.paths.is_simple(role)
                    if exact or not self.lacks.entails(axiom):
                        yield _found(axiom)

    def _unreached(self, blanks: set[Element]) -> Iterator[Found]:
        """A blank node that no name leads to says that something exists."""
        entered = {end for blank in blanks for _, end in blank.edges if end is not blank}
        top = self.lacks.graph.classes[THING]
        for blank in sorted(blanks, key=lambda each: (each in entered, each.key)):
            if blank in blanks and not self._simulation.meets(top, (TOP_ROLE, blank)):
                found = self._separated(self._simulation, THING, top, [(TOP_ROLE, blank)])
                yield from (change for change in found if self._concerns(change.axioms))
            todo = [blank]
            for each in todo:
                fresh = blanks.intersection(end for _, end in each.edges)
                blanks -= fresh
                todo += fresh

    def _roles(self) -> Iterator[Found]:
        """The whole hierarchy. Its most specific changes are among the edits."""
        if self.everything and self._inclusions:
            for sup in {each.sup for each in self.has.graph.inclusions}:
                for sub in self.has.paths.subroles(sup) - self.lacks.paths.subroles(sup):
                    if self._concerns(axiom := s.SubRoleOf((sub,), sup)) and not self.lacks.entails(axiom):
                        yield _found(axiom)


def _found(axiom: s.Axiom) -> Found:
    return Found(kind_of(axiom), (axiom,))
