"""Before a query is matched: refuse what cannot be answered, and ask the chase for what it must derive."""

from collections import Counter
from collections.abc import Callable, Iterator

from elchase.engine.model.model import Model
from elchase.engine.query.compiler import climbs, known_roles
from elchase.engine.query.graph import Graph
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, Place
from elchase.grammar.syntax.vocabulary import TOP_DATA_ROLE, TOP_ROLE
from elchase.translator.concepts import ValueTest
from elchase.translator.facts import NO_AXIOM
from elchase.translator.horn import is_premise
from elchase.translator.paths import define_test
from elchase.translator.profile import construct_name
from elchase.translator.symbols import BOTTOM

_NO_CONVERSE = (
    "a converse inside a nested test is not supported: with it, even one atom is ExpTime-hard. "
    "Write the step as an atom of its own, with a variable"
)
_NO_NEGATION = (
    "negation inside a test is not supported, as it makes answering intractable; `not C(?x)` works as a whole atom"
)


def parts(part: q.Test | q.Path, is_test: bool) -> Iterator[tuple[q.Test | q.Path, bool]]:
    """A test or path, and all tests and paths within it."""
    yield part, is_test
    match part:
        case s.And(inner) | s.Or(inner) | q.AllOf(inner) | q.AnyOf(inner) | q.Sequence(inner) | q.Alternative(inner):
            for each in inner:
                yield from parts(each, is_test)
        case s.Some(path, test) | q.Reaches(path, test):
            yield from parts(path, False)
            yield from parts(test, True)
        case s.HasSelf(path) | q.Repeat(path) | q.Converse(path):
            yield from parts(path, False)
        case q.Stay(test) | s.Not(test):
            yield from parts(test, True)


def atom_parts(atom: q.Atom) -> Iterator[tuple[q.Test | q.Path, bool]]:
    if isinstance(atom, q.TestAtom):
        yield from parts(atom.test, True)
    elif isinstance(atom, q.PathAtom):
        yield from parts(atom.path, False)


class Preparation:
    def __init__(self, model: Model, graph: Callable[[], Graph]) -> None:
        self.model = model
        self.graph = graph
        self.defined: dict[q.Test, int] = {}
        self._fresh = 0

    def prepare(self, body: tuple[q.Atom, ...], head: tuple[q.Term, ...] = ()) -> list[q.Atom]:
        """The same atoms, with every concept atom that looks upwards spelled out in variables."""
        for atom in body:
            if not isinstance(atom, q.TableAtom):
                self._admit(atom)
        self.model.saturate()
        atoms = [each for atom in body for each in self._spell_out(atom)]
        graph = self.graph()
        for atom in atoms:
            if isinstance(atom, q.TestAtom) and isinstance(atom.test, s.Not):
                continue
            for part, is_test in atom_parts(atom):
                if is_test and part not in self.defined and self._needs_chase(graph, part):
                    with self.model.translation.concepts.collecting() as kinds:
                        name = define_test(self.model.translation.concepts, part)  # type: ignore[arg-type]
                    if kinds:
                        raise InputError(f"{kinds[0]} cannot be queried inside a test", getattr(atom, "place", None))
                    self.defined[part] = name  # type: ignore[index]
        self.model.saturate()
        if self.model.translation.concepts.facets:
            self._note_values(atoms, head)
        return atoms

    def _note_values(self, atoms: list[q.Atom], head: tuple[q.Term, ...]) -> None:
        """What the query asks of data values, which may take cases to tell of an unknown one."""
        concepts, ends = self.model.translation.concepts, list[q.Term]()
        # A value that another atom meets can reach the head by a path of no steps.
        uses = Counter([*head, *(end for a in atoms if isinstance(a, q.PathAtom) for end in (a.source, a.target))])
        for atom in atoms:
            inner = list(atom_parts(atom))
            terms = (atom.source, atom.target) if isinstance(atom, q.PathAtom) else ()
            literals = [each for each in terms if isinstance(each, s.Literal)]
            for test in (*(part for part, is_test in inner if is_test), *(s.OneOf((each,)) for each in literals)):
                if isinstance(test, s.Datatype | s.Construct | s.OneOf):
                    concepts.value_tests.append(ValueTest(None, test, self.defined.get(test, BOTTOM), NO_AXIOM))
            steps = [part for part, is_test in inner if not is_test]
            data = [s.role_name(each) for each in steps if isinstance(each, str | s.Inverse) and concepts.is_data(each)]
            if isinstance(atom, q.PathAtom) and data:
                turns = any(isinstance(each, q.Converse | s.Inverse) for each in steps)
                ends += [atom.target] * (1 + turns) if isinstance(atom.target, q.Variable) or turns else []
                if any(isinstance(each, q.Variable) and uses[each] > 1 for each in terms[not turns :]):
                    self.model.cases.listed.update(map(concepts.roles.number, data))
        self.model.cases.values_joined |= len(set(ends)) < len(ends)

    def _admit(self, atom: q.TestAtom | q.PathAtom) -> None:
        for part, is_test in atom_parts(atom):
            if isinstance(part, s.Not) and not (isinstance(atom, q.TestAtom) and part is atom.test):
                raise InputError(_NO_NEGATION, atom.place)
            if isinstance(part, s.Only) or (isinstance(part, s.Construct | s.Datatype) and not is_premise(part)):
                raise InputError(f"{construct_name(part)} is outside OWL 2 EL, and cannot be queried", atom.place)
            if isinstance(part, q.Stay | q.Reaches):
                self._refuse_converse(part, atom.place)
            if not is_test and isinstance(part, str | s.Inverse):
                if s.role_name(part) == TOP_DATA_ROLE:
                    raise InputError(
                        "owl:topDataProperty has infinitely many values, and cannot be queried", atom.place
                    )
                if s.role_name(part) == TOP_ROLE:
                    self.model.translation.roles.number(TOP_ROLE)

    def _refuse_converse(self, nested: q.Stay | q.Reaches, place: Place | None) -> None:
        if any(isinstance(part, q.Converse | s.Inverse) for part, _ in parts(nested, isinstance(nested, q.Reaches))):
            raise InputError(_NO_CONVERSE, place)

    def _spell_out(self, atom: q.Atom) -> Iterator[q.Atom]:
        if isinstance(atom, q.TestAtom):
            match atom.test:
                case s.And(inner) | q.AllOf(inner) if inner:
                    for each in inner:
                        yield from self._spell_out(q.TestAtom(each, atom.term, atom.place))
                    return
                case s.HasSelf(role):
                    yield q.PathAtom(role, atom.term, atom.term, atom.place)
                    return
                case s.Some(path, test) | q.Reaches(path, test) if self._looks_up(atom.test):
                    self._fresh += 1
                    variable = q.Variable(f" {self._fresh}")
                    yield q.PathAtom(path, atom.term, variable, atom.place)
                    yield from self._spell_out(q.TestAtom(test, variable, atom.place))
                    return
        yield atom

    def _looks_up(self, test: q.Test) -> bool:
        graph, rbox = self.graph(), self.model.translation.roles.rbox
        steps = [part for part, _ in parts(test, True) if isinstance(part, s.Some | q.Reaches)]
        paths = [step.role if isinstance(step, s.Some) else step.path for step in steps]
        roles = [role for path in paths for role in known_roles(graph, path)]
        # Without an automaton, the chase is the better place to look.
        return any(climbs(graph, path) for path in paths) and not any(map(rbox.cycle, roles))

    def _needs_chase(self, graph: Graph, test: q.Test | q.Path) -> bool:
        """What walks in the compact model cannot decide."""
        if isinstance(test, s.Some | q.Reaches):
            return climbs(graph, test.role if isinstance(test, s.Some) else test.path)
        return isinstance(test, s.Datatype | s.Construct | s.HasSelf)


def is_helper(variable: q.Variable) -> bool:
    """A variable that stands for part of a concept, and so may be anonymous in every mode."""
    return variable.name.startswith(" ")
