"""A model as a graph in the user's own terms."""

from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING, TOP_ROLE
from elchase.translator.canonical_axioms import subtrees
from elchase.translator.symbols import value_of

# The sorts of element. A class stands for any one of its instances, and what is `SUPPOSED` is an individual as it
# would be if some class had an instance.
INDIVIDUAL, BLANK, LITERAL, CLASS, SUPPOSED, ANONYMOUS, VALUE = SORTS = (
    "individual",
    "blank",
    "literal",
    "class",
    "supposed",
    "anonymous",
    "value",
)
ROOTS = (INDIVIDUAL, BLANK, LITERAL)


class Element:
    """A root, or in a compact model all the anonymous elements of one kind."""

    __slots__ = (
        "children",
        "edges",
        "filler",
        "key",
        "labels",
        "names",
        "node",
        "open",
        "parent",
        "role",
        "rules",
        "sort",
    )

    def __init__(self, sort: str, key: str, node: int = -1, role: s.Role = "", filler: s.Concept = THING) -> None:
        self.sort = sort
        self.key = key  # its name, or "S,B" for f[S,B]
        self.node = node  # in the engine's model; negative if it holds only under a supposition
        self.role = role  # of the edge from its parent
        self.filler = filler
        self.names: tuple[s.Constant, ...] = ()  # sorted; the constants that it is equal to
        self.labels: frozenset[s.Concept] = frozenset()  # classes or datatypes; nominals too, unless it is a root
        self.children: dict[str, Element] = {}  # cr3 edges, by key
        self.edges: list[tuple[s.Role, Element]] = []  # to roots, and self-loops
        self.parent: Element | None = None  # of an unfolded term
        self.open = False  # it may have children that are not known
        self.rules: dict[object, str] | None = None  # by label, role and target, "child" and key, or "=" and name

    @property
    def empty(self) -> bool:
        return NOTHING in self.labels

    def links(self) -> list[tuple[s.Role, "Element"]]:
        return [*((child.role, child) for child in self.children.values()), *self.edges]


def identity(constant: s.Constant) -> Hashable:
    return constant if isinstance(constant, str) else value_of(constant)[0]


def reachable(starts: Iterable[Element]) -> list[Element]:
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for element in found:
        for target in (*element.children.values(), *(target for _, target in element.edges)):
            if target not in seen:
                seen.add(target)
                found.append(target)
    return found


class Graph:
    def __init__(self, inclusions: list[s.SubRoleOf]) -> None:
        self.inclusions = inclusions
        self.roots: list[Element] = []
        self.constants: dict[Hashable, Element] = {}  # by `identity`; blank nodes too
        self.classes: dict[str, Element] = {}  # ⊤ is always there
        self.edge_roles: set[s.Role] = set()
        self.suppositions = False  # whether some class could change an individual

    def starts(self) -> Iterator[Element]:
        yield from self.roots
        yield from self.classes.values()

    @cached_property
    def real(self) -> list[Element]:
        """What has an element in every model."""
        return reachable([*self.roots, self.classes[THING]])

    @cached_property
    def forward(self) -> bool:
        """Whether all that holds of an element shows by following its edges."""
        return not self.suppositions and not any(map(looks_back, (*self.inclusions, *self.edge_roles)))


def looks_back(tree: object) -> bool:
    return any(isinstance(part, s.Inverse) or part == TOP_ROLE for part in subtrees(tree))
