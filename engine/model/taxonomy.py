"""The class hierarchy, the types of individuals, and the role hierarchy."""

from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from itertools import repeat

from elchase.engine.model.entailment import Entailment, Facts
from elchase.engine.model.model import Fact, Model
from elchase.grammar.syntax.vocabulary import BOTTOM_DATA_ROLE, BOTTOM_ROLE, TOP_DATA_ROLE, TOP_ROLE
from elchase.translator.rbox import closure
from elchase.translator.symbols import BOTTOM, TOP

# Where a concept is a premise of some rule other than `A ⊑ B`: the relation, and the columns.
_PREMISES = {
    "conj": (0, 1),
    "some_value": (0,),
    "some_right": (0,),
    "some_left": (1,),
    "self_right": (0,),
    "nominal": (0,),
    "member": (0,),
    "key_concept": (0,),
    "at_most": (0,),
    "counted": (3,),
    "either": (0,),
    "rule_concept": (0,),
}


class Order:
    """A preorder by its direct steps. Every member of a set of equivalents appears, on either side."""

    def __init__(self, supers: dict[int, AbstractSet[int]], empty: set[int], only_parent: dict[int, int]) -> None:
        """`supers` is reflexive and transitive. Those in `only_parent` have no entry there: they lie just below it."""
        self.empty = empty
        self.equivalents: dict[int, AbstractSet[int]] = {}  # only where there are several
        by_size: dict[int, set[int]] = {}
        for member, above in supers.items():
            by_size.setdefault(len(above), set()).add(member)
        for member, above in supers.items():
            if len(same := by_size[len(above)] & above) > 1:
                self.equivalents[member] = same
        self.parents = {member: self.equivalents.get(parent) or {parent} for member, parent in only_parent.items()}
        for size in sorted(by_size):
            for member in by_size[size]:
                self.parents[member] = self.lowest(supers[member] - self.equivalents.get(member, {member}))

    def above(self, member: int) -> frozenset[int]:
        return closure(self.equivalents.get(member, [member]), self.parents)

    def lowest(self, members: AbstractSet[int]) -> AbstractSet[int]:
        """The most specific of an upward closed set."""
        return members - set().union(*map(self.parents.get, members, repeat(())))


def order_of(model: Model, supers: dict[int, AbstractSet[int]], empty: set[int], only_parent: dict[int, int]) -> Order:
    """With rules switched off or edited, `supers` may be neither reflexive nor transitive. Number 0 is the top."""
    if not model.standard:
        closed = {member: closure([member, 0], supers) for member in supers}
        empty = empty | {member for member, above in closed.items() if not empty.isdisjoint(above)}
        supers = {member: above for member, above in closed.items() if member not in empty}
    return Order(supers, empty, only_parent)


def subsumers(model: Model, extra: Iterable[int] = ()) -> tuple[dict[int, AbstractSet[int]], set[int], dict[int, int]]:
    """The arguments of `Order` for the classes; the sets of superclasses also hold those of `extra` that apply.

    All classes are saturated in one run. Those whose existence could change an individual are then redone.
    """
    classes = {TOP, *map(model.symbols.concept, sorted(model.kb.signature.concepts))} - {BOTTOM}
    wanted = classes.union(extra)
    model.saturate()
    plain = _plain(model, classes) if model.standard else {}
    model.datalog.add("start", [(each,) for each in classes - plain.keys()])
    model.saturate()
    supers: dict[int, AbstractSet[int]] = {}
    empty: set[int] = set()
    supposed = _supposed_labels(model, classes - plain.keys(), wanted | {BOTTOM})
    for each in classes - plain.keys():
        label = supposed[each] if each in supposed else model.label(each)
        if BOTTOM in label:
            empty.add(each)
        else:
            supers[each] = label & wanted
    for each, parent in list(plain.items()):  # parents first
        if parent in empty:
            empty.add(each)
        elif each in supers.get(parent, ()):
            supers[each] = supers[parent]
        else:
            continue
        del plain[each]
    return supers, empty, plain


def _supposed_labels(model: Model, classes: set[int], wanted: set[int]) -> dict[int, AbstractSet[int]]:
    """The labels of the classes whose existence could change an individual.

    A change reaches every class that mentions the individual, so those that would make the same one share a run.
    """
    doubtful = model.doubtful()
    groups: dict[frozenset[Fact], list[int]] = {}
    for each in sorted(classes & doubtful):
        if BOTTOM not in model.label(each):
            groups.setdefault(model.effects(each, doubtful), []).append(each)
    labels: dict[int, AbstractSet[int]] = {}
    for effects, members in groups.items():
        if len(members) > 1 and model.standard:
            with model.suppose(effects):
                for each in members:
                    if not model.consistent:
                        labels[each] = {BOTTOM}
                    elif not model.effects(each):
                        labels[each] = model.label(each) & wanted
        for each in members:
            if each not in labels:
                with model.suppose([("real", (each,))]):
                    labels[each] = model.label(each) & wanted if model.consistent else {BOTTOM}
    return labels


def _plain(model: Model, classes: set[int]) -> dict[int, int]:
    """The classes that lie below one named parent and are in no other premise, parents first.

    They need no node, so a deep hierarchy costs no transitive closure.
    """
    tables = model.datalog.tables
    busy = {row[column] for relation, columns in _PREMISES.items() for row in tables[relation] for column in columns}
    told = model.datalog.index("sub")
    below: dict[int, list[int]] = {}
    candidates = set()
    for each in classes - busy - {TOP}:
        parents = told.get(each) or {TOP}
        if len(parents) == 1 and parents <= classes:
            below.setdefault(min(parents), []).append(each)
            candidates.add(each)
    plain = {}
    todo = list(below.keys() - candidates)
    for parent in todo:
        for each in below.get(parent, ()):
            plain[each] = parent
            todo.append(each)
    return plain


def role_order(model: Model, data: bool) -> tuple[Order, list[str]]:
    """The order of the object or data properties, by their index in the list of names. The top one comes first.

    r ⊑ s holds if a fresh r-edge is an s-edge, which also finds what follows from chains, Self and empty roles.
    """
    signature, concepts, mark = model.kb.signature, model.translation.concepts, model.translation.mark
    top, bottom = (TOP_DATA_ROLE, BOTTOM_DATA_ROLE) if data else (TOP_ROLE, BOTTOM_ROLE)
    names = [top, *sorted((signature.data_roles if data else signature.roles) - {top, bottom})]
    entailment = Entailment(model, [])
    goals = {concepts.exists(concepts.roles.number(name), mark): i for i, name in enumerate(names) if i}
    letters = [concepts.edge_role(name) for name in names]
    supers: dict[int, AbstractSet[int]] = {0: {0}}
    empty = set()
    for i, letter in list(enumerate(letters))[data:]:
        facts: Facts = []
        source, target = entailment.fresh(facts), entailment.fresh(facts, value=data)
        with model.suppose([*facts, ("edge", (source, letter, target)), ("label", (target, mark))]):
            if model.consistent:
                supers[i] = {0, i, *(goals[goal] for goal in goals.keys() & model.label(source))}
            else:
                empty.add(i)
    return order_of(model, supers, empty, {}), names
