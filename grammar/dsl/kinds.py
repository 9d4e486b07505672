"""Decides by use which names are concepts, roles and data roles, in linear time over any number of files."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from elchase.grammar.loading.source import Source
from elchase.grammar.syntax import vocabulary
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.lookup import BUILT_IN, local_part

# Kinds are bits. As a demand, several bits mean any one of them; as a name's kind, all of them (punning).
CONCEPT, ROLE, DATA, INDIVIDUAL, ANNOTATION = 1, 2, 4, 8, 16
ANY_ROLE = ROLE | DATA
ANY = CONCEPT | ANY_ROLE
_WORDS = {CONCEPT: "a concept", ROLE: "a role", DATA: "a data role", ANY_ROLE: "a role"}
_BUILT_IN = {
    vocabulary.THING: CONCEPT,
    vocabulary.NOTHING: CONCEPT,
    vocabulary.TOP_ROLE: ROLE,
    vocabulary.BOTTOM_ROLE: ROLE,
    vocabulary.TOP_DATA_ROLE: DATA,
    vocabulary.BOTTOM_DATA_ROLE: DATA,
}


def names_by_kind(signature: Signature) -> dict[int, set[str]]:
    return {
        CONCEPT: signature.concepts,
        ROLE: signature.roles,
        DATA: signature.data_roles,
        INDIVIDUAL: signature.individuals,
        ANNOTATION: signature.annotation_roles,
    }


def kind_in(signature: Signature, name: str) -> int:
    """Which of concept, role and data role the name is; 0 for none."""
    kind = (name in signature.concepts) | (name in signature.roles) << 1 | (name in signature.data_roles) << 2
    return kind | _BUILT_IN.get(name, 0)


def describe(kind: int) -> str:
    return _WORDS.get(kind) or " and ".join(_WORDS[bit] for bit in (CONCEPT, ROLE, DATA) if kind & bit)


@dataclass(slots=True, eq=False)
class Link:
    """Names that a statement such as `x ⊑ y` gives one kind, without saying which."""

    form: str
    names: list[str]
    offsets: list[int]
    source: Source
    kind: int = ANY  # narrowed to one bit by `Kinds`
    settled: bool = False
    queued: bool = True
    said: int = field(init=False)  # what the spelling allows: SubClassOf is for concepts only

    def __post_init__(self) -> None:
        self.said = self.kind


@dataclass(slots=True)
class Evidence:
    """What one text shows about its names: for each kind, the offset of each name's first such use."""

    source: Source
    uses: dict[int, dict[str, int]] = field(default_factory=lambda: {k: {} for k in (*_WORDS, INDIVIDUAL, ANNOTATION)})
    declared: dict[int, set[str]] = field(default_factory=lambda: names_by_kind(Signature()))
    links: list[Link] = field(default_factory=list)
    count: dict[str, int] = field(default_factory=lambda: defaultdict(int))  # of uses, other than as an individual


class Kinds:
    """The kinds of all names in the texts. A name has two only if `known` or declarations give it both."""

    def __init__(self, texts: Sequence[Evidence], known: Signature, *, defaults: bool = True) -> None:
        self._texts = texts
        self._known = known
        self._kinds: dict[str, int] = {}
        self._some_role: set[str] = set()  # roles, with nothing yet to tell whether they are data roles
        self._origins: dict[str, tuple[Source, int]] = {}
        self._links: dict[str, list[Link]] = {}
        self._queue: deque[Link] = deque()
        for text in texts:
            for kind in (CONCEPT, ROLE, DATA):
                for name in text.declared[kind]:
                    self._kinds[name] = self.of(name) | kind
                    self._origins.setdefault(name, (text.source, text.uses[kind].get(name, 0)))
        for text in texts:
            uses = [(at, name, kind) for kind in _WORDS for name, at in text.uses[kind].items()]
            for at, name, kind in sorted(uses):
                self._demand(name, kind, text.source, at)
        links = [link for text in texts for link in text.links]
        for link in links:
            link.settled, link.queued = False, True
            for name in link.names:
                self._links.setdefault(name, []).append(link)
        self._queue += links
        self._propagate()
        if defaults:
            for link in links:
                if not link.settled:
                    self._visit(link, force=True)
                    self._propagate()
            self._kinds.update(dict.fromkeys(self._some_role, ROLE))
            self._some_role.clear()

    def of(self, name: str) -> int:
        """The name's kinds among concept, role and data role; 0 where that is open."""
        return self._kinds.get(name) or kind_in(self._known, name)

    def possible(self, name: str) -> int:
        return self.of(name) or (ANY_ROLE if name in self._some_role else ANY)

    def signature(self) -> Signature:
        """The names that the texts mention, as far as their kinds are decided."""
        signature = Signature()
        sets = names_by_kind(signature)
        for text in self._texts:
            for kind, names in sets.items():
                names.update(text.uses[kind], text.declared[kind])
            for name in text.uses[ANY_ROLE]:
                if self.of(name) & ANY_ROLE in (ROLE, DATA):
                    sets[self.of(name) & ANY_ROLE].add(name)
                elif self.of(name):
                    sets[ROLE].add(name)
                    sets[DATA].add(name)
            for link in text.links:
                if link.settled:
                    sets[link.kind].update(link.names)
        for kind in (CONCEPT, ROLE, DATA):
            sets[kind] -= BUILT_IN
        return signature

    def _propagate(self) -> None:
        while self._queue:
            link = self._queue.popleft()
            self._visit(link, force=False)
            link.queued = False

    def _visit(self, link: Link, force: bool) -> None:
        kind, cause = link.kind, None
        for name, at in zip(link.names, link.offsets, strict=True):
            possible = self.possible(name)
            if not kind & possible:
                raise self._conflict(name, kind, link.source, at, cause)
            if kind & possible != kind:
                kind, cause = kind & possible, name
        if force or kind in (CONCEPT, ROLE, DATA):
            kind = link.kind = kind & -kind
            link.settled = True
        elif kind != ANY_ROLE:
            return
        for name, at in zip(link.names, link.offsets, strict=True):
            if self._demand(name, kind, link.source, at):
                for other in self._links[name]:
                    if not other.settled and not other.queued:
                        other.queued = True
                        self._queue.append(other)

    def _demand(self, name: str, kind: int, source: Source, at: int) -> bool:
        """Record a use, and tell whether it taught anything."""
        have = self.of(name)
        if have & kind:
            return False
        if have or (kind == CONCEPT and name in self._some_role):
            raise self._conflict(name, kind, source, at, None)
        if kind != ANY_ROLE:
            self._kinds[name] = kind
            self._some_role.discard(name)
        elif name in self._some_role:
            return False
        else:
            self._some_role.add(name)
        self._origins[name] = (source, at)
        return True

    def _conflict(self, name: str, kind: int, source: Source, at: int, cause: str | None) -> InputError:
        have = self.possible(name)
        like = f" (like {local_part(cause)})" if cause else ""
        message = f"{local_part(name) or name} is used as {describe(kind)} here{like}, but "
        if name in self._origins:
            other, offset = self._origins[name]
            place = other.place_at(offset)
            message += f"as {describe(have)} at {place}\n{place.excerpt()}\nand here:"
        else:
            message += f"it is {describe(have)}" + ("" if name in BUILT_IN else " in the rest of the knowledge base")
        return InputError(message, source.place_at(at))
