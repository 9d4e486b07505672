"""The names that variables in the place of a class or property range over, and their hierarchy."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Set
from functools import cache, cached_property
from itertools import product

from elchase.grammar.sparql.algebra import Kind, Slot
from elchase.grammar.sparql.triples import path_names
from elchase.grammar.syntax.datatypes import PARENT
from elchase.grammar.syntax.queries import Path, Variable
from elchase.grammar.syntax.trees import Literal, is_blank
from elchase.grammar.syntax.vocabulary import LITERAL, NOTHING, THING
from elchase.sparql.backend import Backend
from elchase.sparql.tables import Binding, Table, identity


class Names:
    """Remembers what the reasoner says for the length of one query."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self.superclasses = cache(backend.superclasses)
        self.subclasses = cache(backend.subclasses)
        self.superroles = cache(backend.superroles)
        self.range = cache(self._range)

    def declared(self, kind: Kind) -> Set[str]:
        """Without the built-in names."""
        signature = self.backend.kb.signature
        match kind:
            case Kind.CLASS | Kind.CLASS_OR_DATATYPE:
                return signature.concepts
            case Kind.ROLE:
                return signature.roles | signature.data_roles
            case Kind.OBJECT_ROLE:
                return signature.roles
            case Kind.DATA_ROLE:
                return signature.data_roles
            case Kind.ANNOTATION_ROLE:
                return signature.annotation_roles
            case Kind.PROPERTY:
                return signature.roles | signature.data_roles | signature.annotation_roles
            case Kind.INDIVIDUAL:
                return {name for name in signature.individuals if not is_blank(name)}

    def _range(self, kind: Kind) -> Set[str]:
        if kind == Kind.CLASS_OR_DATATYPE:
            return self.range(Kind.CLASS) | {LITERAL, *PARENT}
        return self.declared(kind) | {THING, NOTHING} if kind == Kind.CLASS else self.declared(kind)

    @cached_property
    def rivals(self) -> dict[Hashable, dict[str, list[tuple[str, Literal]]]]:
        """By value and subject, the roles and literals of the assertions whose value has several spellings."""
        found: dict[Hashable, dict[str, list[tuple[str, Literal]]]] = {}
        for subject, role, literal in self.backend.rival_spellings():
            found.setdefault(identity(literal), {}).setdefault(subject, []).append((role, literal))
        return found

    def may_be_data(self, path: Path) -> bool:
        return isinstance(path, Slot) or not self.backend.kb.signature.data_roles.isdisjoint(path_names(path))

    def known(self, slots: list[Slot], table: Table) -> Iterator[Binding]:
        """The values that the table gives the slots, where they are names of the right kind."""
        for binding in table.project(dict.fromkeys(slot.variable for slot in slots)).bindings():
            if all(binding[slot.variable] in self.range(slot.kind) for slot in slots if slot.variable in binding):
                yield binding

    def completions(self, slots: list[Slot], binding: Binding, *, but: Variable | None = None) -> Iterator[Binding]:
        """Every way to extend the binding to the slots."""
        free: dict[Variable, Set[str]] = {}
        for slot in slots:
            if slot.variable not in binding and slot.variable != but:
                names = self.range(slot.kind)
                free[slot.variable] = free[slot.variable] & names if slot.variable in free else names
        for choice in product(*free.values()):
            yield binding | dict(zip(free, choice, strict=True))

    def search(
        self, slots: list[Slot], known: Binding, holds: Callable[[Binding], bool], rising: Set[Variable]
    ) -> list[Binding]:
        """The completions that pass the test. It must stay true when a `rising` variable moves to a superclass."""
        rising = rising - known.keys() - {slot.variable for slot in slots if slot.kind != Kind.CLASS}
        variable = next((slot.variable for slot in slots if slot.variable in rising), None)
        if variable is None:
            return list(filter(holds, self.completions(slots, known)))
        if flat := [slot for slot in slots if slot.variable not in rising and slot.variable not in known]:
            return [hit for start in self.completions(flat, known) for hit in self.search(slots, start, holds, rising)]
        found: list[Binding] = []

        def extends(name: str) -> bool:
            below = self.search(slots, known | {variable: name}, holds, rising)
            found.extend(below)
            return bool(below)

        self.classes_where(extends)
        return found

    def classes_where(self, holds: Callable[[str], bool]) -> set[str]:
        """For a test that passes to superclasses. It is not tried below a class that fails."""
        passed: set[str] = set()
        failed: set[str] = set()
        empty = self.subclasses(NOTHING)  # last, since every class is above them
        for start in (THING, *(self.range(Kind.CLASS) - empty), *empty):
            if start in passed or start in failed:
                continue
            for name in sorted(self.superclasses(start) - passed, key=lambda name: len(self.superclasses(name))):
                if not holds(name):
                    failed |= self.subclasses(name)
                    break
                passed.add(name)
        return passed
