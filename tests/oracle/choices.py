"""The chase with rules and facets. It tries every value for an unknown one, and both ways for two names in a rule."""

import operator
from copy import copy
from fractions import Fraction
from functools import cache
from itertools import combinations

from oracle.chase import Chase, Clash, constants_in
from oracle.matching import answers
from oracle.reasoner import CONCEPT_EFFORTS, EFFORTS, Oracle, Undecided
from oracle.values import ABOVE, DECIMAL, INTEGER, NATURAL, Value, denotation

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import LITERAL, NOTHING, STRING, XSD

APART = "different from"
TRIES = 60

OPERATORS = {
    **dict.fromkeys(("lessThan", "maxExclusive"), operator.lt),
    **dict.fromkeys(("lessThanOrEqual", "maxInclusive"), operator.le),
    **dict.fromkeys(("greaterThan", "minExclusive"), operator.gt),
    **dict.fromkeys(("greaterThanOrEqual", "minInclusive"), operator.ge),
}
BOUNDS = ("0", "1", "1.5", "2", "3")  # no others may occur


def _number(text):
    number = Fraction(text)
    return Value(DECIMAL if number.denominator > 1 else INTEGER if number < 0 else NATURAL, str(number))


SINGLE = tuple(map(_number, ("-1", *BOUNDS)))
# Each of these stands for the infinitely many values that no bound and no literal tells from it.
MANY = (
    *map(_number, ("-9", "9", "-0.5", "0.5", "1.25", "1.75", "2.5", "3.5")),
    Value(STRING, '"?"'),
    Value(LITERAL, "?"),
)


def is_special(tree):
    """Whether the plain chase cannot take it."""
    if isinstance(tree, s.Construct) and tree.name in ("DLSafeRule", "DatatypeRestriction"):
        return True
    if isinstance(tree, str | s.Literal | int):
        return False
    return any(map(is_special, tree if isinstance(tree, tuple | list) else [getattr(tree, f) for f in tree.__slots__]))


def _is_range(concept):
    return isinstance(concept, s.Datatype) or getattr(concept, "name", "") == "DatatypeRestriction"


@cache
def contains(data_range, value):
    if isinstance(data_range, s.Datatype):
        return data_range.name in ABOVE[value.datatype]
    base, *facets = data_range.arguments
    pairs = zip(facets[::2], facets[1::2], strict=True)
    return contains(base, value) and all(compare(f.removeprefix(XSD), value, denotation(v)) for f, v in pairs)


def compare(word, first, second):
    if word in ("equal", "notEqual"):
        return (first == second) == (word == "equal")
    if first.datatype == second.datatype == STRING:
        return OPERATORS[word](first.text, second.text)
    numbers = all(DECIMAL in ABOVE[each.datatype] for each in (first, second))
    return numbers and OPERATORS[word](Fraction(first.text), Fraction(second.text))


def _is_variable(term):
    return isinstance(term, s.Construct)


def _terms(atom):
    return atom.arguments if atom.name.endswith(("IndividualAtom", "IndividualsAtom")) else atom.arguments[1:]


def _cloned(value):
    if isinstance(value, dict):
        clone = copy(value)
        clone.update({key: _cloned(each) for key, each in value.items()})
        return clone
    return copy(value) if isinstance(value, set | list) else value


class OpenChase(Chase):
    """It holds what follows without a choice. It is a model only when `choices` gives none."""

    def __init__(self, axioms, individuals, data_roles, bound):
        self.rules = [axiom.arguments for axiom in axioms if getattr(axiom, "name", "") == "DLSafeRule"]
        self.possible = {}  # element -> the values that it can still be
        self.doubts = set()  # pairs of elements that a rule needs to be different
        atoms = [atom for rule in self.rules for side in rule for atom in side.arguments]
        self.mentioned = [denotation(term) for atom in atoms for term in _terms(atom) if not _is_variable(term)]
        self.mentioned += [name for atom in atoms for name in constants_in(atom.arguments[0])]
        others = [axiom for axiom in axioms if getattr(axiom, "name", "") != "DLSafeRule"]
        super().__init__(others, individuals, data_roles, bound)

    def _add_constant(self, name):
        if isinstance(name, Value) and name not in self.constants:
            self.constants[name] = self._add_element((name, 0, ()), True)
            self.possible[self.constants[name]] = {name}
        super()._add_constant(name)

    def _values(self, x):
        if x not in self.possible:
            self.possible[x] = {*SINGLE, *MANY, *(name for name in self.constants if isinstance(name, Value))}
        return self.possible[x]

    def merge(self, kept, dropped):
        if kept in self.data:
            self.possible[kept] = self._values(kept) & self._values(dropped)
        super().merge(kept, dropped)

    def size(self):
        return super().size(), sum(len(self._values(x)) for x in self.data)

    def extension(self, test, negation=None):
        if _is_range(test):
            return {x for x in self.data if all(contains(test, value) for value in self._values(x))}
        return super().extension(test, negation)

    def complement(self, test):
        if _is_range(test):
            return self.objects | {x for x in self.data if not any(contains(test, v) for v in self._values(x))}
        return super().complement(test)

    def _make(self, concept, x):
        denied = isinstance(concept, s.Not) and _is_range(concept.operand)
        if denied or _is_range(concept):
            data_range = concept.operand if denied else concept
            self.possible[x] = {value for value in self._values(x) if contains(data_range, value) != denied}
        else:
            super()._make(concept, x)

    def _check_data(self):
        if not all(map(self._values, self.data)) or any(x in ys for x, ys in self.edges[APART, False].items()):
            raise Clash

    def _round(self):
        for name in self.mentioned:
            self._add_constant(name)
        before, self.doubts = self.size(), set()
        for x in sorted(self.data - set(self.constants.values())):
            value, *others = self._values(x) or [None, None]
            if not others and value not in MANY:
                self._add_constant(value)
                self.equal.append((x, self.constants[value]))
        for body, head in self.rules:
            for binding in list(self._matches(body.arguments, {})):
                self._conclude(body.arguments, head.arguments, binding)
        changed = self.size() != before
        return super()._round() or changed

    def _element(self, term, binding):
        return binding[term] if _is_variable(term) else self.constants[denotation(term)]

    def _matches(self, atoms, binding):
        """Of all atoms but ≠. A variable takes each element with a name."""
        if not atoms:
            yield binding
        elif free := next((t for t in _terms(atoms[0]) if _is_variable(t) and t not in binding), None):
            for x in sorted(set(self.names().values())):
                yield from self._matches(atoms, {**binding, free: x})
        elif self._holds(atoms[0], [self._element(term, binding) for term in _terms(atoms[0])]):
            yield from self._matches(atoms[1:], binding)

    def _holds(self, atom, elements):
        predicate, (x, *_), (*_, y) = atom.arguments[0], elements, elements
        match atom.name:
            case "ClassAtom" | "DataRangeAtom":
                return x in self.extension(predicate)
            case "SameIndividualAtom" | "DifferentIndividualsAtom":
                return {x, y} <= self.objects and (x == y) == (atom.name == "SameIndividualAtom")
            case "BuiltInAtom":
                values = [next(iter(self._values(each)), None) for each in elements if each in self.data]
                return len(values) == 2 and None not in values and compare(predicate.partition("#")[2], *values)
        return y in self.image(predicate, {x})

    def _conclude(self, body, head, binding):
        pairs = [[self._element(t, binding) for t in a.arguments] for a in body if a.name == "DifferentIndividualsAtom"]
        if doubts := {tuple(sorted((x, y))) for x, y in pairs if y not in self.image(APART, {x})}:
            self.doubts |= doubts
            return
        for atom in head:
            elements = [self._element(term, binding) for term in _terms(atom)]
            if atom.name in ("ClassAtom", "DataRangeAtom"):
                if elements[0] not in self.extension(atom.arguments[0], self.complement):
                    self._make(atom.arguments[0], elements[0])
            elif atom.name == "SameIndividualAtom":
                self.equal += combinations(set(elements), 2)
            elif atom.name == "DifferentIndividualsAtom":
                self._separate(*elements)
            else:
                self.link(atom.arguments[0], *elements)

    def _separate(self, x, y):
        self.link(APART, x, y)
        self.link(APART, y, x)

    def choices(self):
        """The ways to settle one open point, each as a function that is given a copy; those that add least first."""
        if self.doubts:
            pair = min(self.doubts)
            return [lambda chase: chase._separate(*pair), lambda chase: chase.equal.append(pair)]
        x = min((x for x in self.data if len(self._values(x)) > 1), key=lambda x: len(self._values(x)), default=None)
        values = [] if x is None else sorted(self._values(x), key=lambda value: (value not in MANY, value))
        return [lambda chase, value=value: chase.possible.update({x: {value}}) for value in values]

    def after(self, choice):
        chase = copy(self)
        vars(chase).update({name: _cloned(value) for name, value in vars(self).items()})
        choice(chase)
        try:
            while chase._round():
                pass
        except Clash:
            chase.clash = True
        return chase


def common(start, observe, models_only):
    """What is observed at every end of the choices, or at those that are models; None if there is no such end."""
    best, tries = None, 0

    def visit(chase):
        nonlocal best, tries
        seen = None if chase.clash else observe(chase)
        if seen is None or (models_only and chase.cut):
            return
        choices = chase.choices()
        if not choices:
            best = seen if best is None else best & seen
        for choice in choices:
            if best is not None and best <= seen:  # what is observed only grows
                return
            tries += 1
            if tries > TRIES:
                raise Undecided
            visit(chase.after(choice))

    visit(start)
    return best


class ChoosingOracle(Oracle):
    def chase(self, bound):
        if bound not in self._chases:
            self._chases[bound] = OpenChase(self.axioms, self.signature.individuals, self.signature.data_roles, bound)
        return self._chases[bound]

    def assuming(self, *axioms):
        return ChoosingOracle([*self.axioms, *axioms], self.signature)

    def _certain(self, observe):
        """None if there is no model."""
        for cut, folding in CONCEPT_EFFORTS[:2]:
            lower, upper = self._between(cut, folding, observe)
            if lower in (None, upper):
                return lower
        raise Undecided

    def _between(self, cut, folding, observe):
        start = self.chase(cut)
        if start.clash:
            return None, None
        upper = common(self.chase(folding) if start.cut else start, observe, True)
        return upper if upper == observe(start) else common(start, observe, False), upper

    def is_consistent(self):
        return self._certain(lambda _: set()) is not None

    def types(self, individual):
        names = self.signature.concepts
        found = self._certain(
            lambda chase: {each for each in names if chase.constants[individual] in chase.members[each]}
        )
        return {NOTHING, *names} if found is None else found

    def bounds(self, query, named_only=False):
        for cut, folding in EFFORTS[:2]:
            lower, upper = self._between(cut, folding, lambda chase: answers(chase, query, None, named_only))
            yield lower, upper
            if lower == upper:
                return

    def matches(self, query, bound, named_only=False):
        """Those that need no choice."""
        return set() if self.chase(bound).clash else answers(self.chase(bound), query, None, named_only)
