"""The class hierarchy, the types of individuals, and the role hierarchy."""

from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from itertools import chain, filterfalse

from elchase.engine.model.entailment import Entailment, Facts
from elchase.engine.model.model import Fact, Model
from elchase.engine.model.order import Order, SpannedOrder, direct_steps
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


def order_of(model: Model, supers: dict[int, AbstractSet[int]], empty: set[int], only_parent: dict[int, int]) -> Order:
    """With other rules, or if the chase stopped short, `supers` may not be a preorder. Number 0 is the top."""
    if not model.standard or any(model.children.withheld.values()):
        members = {0, *supers, *empty}
        supers = {member: members.intersection(above) for member, above in supers.items()}
        closed = {member: closure([member, 0], supers) for member in supers}
        empty = empty | {member for member, above in closed.items() if not empty.isdisjoint(above)}
        supers = {member: above for member, above in closed.items() if member not in empty}
    return Order(supers, empty, only_parent, model.datalog.direct_steps(supers, only_parent))


def class_order(model: Model) -> Order:
    supers, empty, only_parent = subsumers(model)
    if model.sparse:
        members, skipped = set(supers), model.datalog.index("skipped")
        spanning = {each: (*members.intersection(above), *skipped.get(each, ())) for each, above in supers.items()}
        return SpannedOrder(spanning, empty)
    if model.standard:
        steps = model.datalog.direct_steps(supers, only_parent)
        steps = steps or direct_steps(supers, only_parent, model.datalog.index("sub"))
        return Order(supers, empty, only_parent, steps)
    return order_of(model, supers, empty, only_parent)


def classes_of(model: Model) -> set[int]:
    """With ⊤ and ⊥."""
    return {BOTTOM, *_listed_classes(model)}


def _listed_classes(model: Model) -> list[int]:
    """With ⊤. A set takes ten times the space, and would be the peak of a classification."""
    names, numbers = model.kb.signature.concepts, model.symbols.concepts
    for name in sorted(filterfalse(numbers.__contains__, names)):
        model.symbols.concept(name)
    return [TOP, *(number for name, number in numbers.items() if name in names and number > BOTTOM)]


def subsumers(model: Model, extra: Iterable[int] = ()) -> tuple[dict[int, AbstractSet[int]], set[int], dict[int, int]]:
    """The arguments of `Order` for the classes; the sets of superclasses also hold those of `extra` that apply.

    All classes are saturated in one run. Those whose existence could change an individual are then redone.
    """
    classes = _listed_classes(model)
    model.cases.about_classes = True
    model.saturate()
    plain = _plain(model, classes) if model.standard and not model.sparse else {}
    started = list(filterfalse(plain.__contains__, classes))
    model.datalog.add("start", list(zip(started)))
    model.saturate()
    supers: dict[int, AbstractSet[int]] = {}
    empty: set[int] = set()
    supposed = _supposed_labels(model, started, chain(classes, extra, [BOTTOM]))
    for each in started:
        label = supposed[each] if each in supposed else model.label(each)
        if BOTTOM in label:
            empty.add(each)
        else:
            supers[each] = label
    for each in list(plain):  # parents first
        parent = plain[each]
        if parent in empty:
            empty.add(each)
        elif each in supers.get(parent, ()):
            supers[each] = supers[parent]
        else:
            continue
        del plain[each]
    return supers, empty, plain


def _supposed_labels(model: Model, classes: list[int], among: Iterable[int]) -> dict[int, AbstractSet[int]]:
    """The labels of the classes whose existence could change an individual.

    A change reaches every class that mentions the individual, so those that would make the same one share a run.
    """
    doubtful = model.doubtful()
    groups: dict[frozenset[Fact], list[int]] = {}
    for each in filter(doubtful.__contains__, classes):
        if BOTTOM not in model.label(each):
            groups.setdefault(model.effects(each, doubtful), []).append(each)
    labels: dict[int, AbstractSet[int]] = {}
    wanted = set(among if groups else ())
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


def _plain(model: Model, classes: list[int]) -> dict[int, int]:
    """The classes that lie below one named parent and are in no other premise, parents first.

    They need no node, so a deep hierarchy costs no transitive closure.
    """
    datalog, used = model.datalog, {TOP}
    for name, columns in _PREMISES.items():
        for column in columns if (table := datalog.tables[name]).primary else ():
            used.update(datalog.index(name, table.relation.columns[column]))
    told = datalog.index("sub").get
    by_number: list[int | None] = [None] * len(model.symbols.terms)
    for each in classes:
        by_number[each] = each
    waiting: dict[int, int] = {}
    for each in filterfalse(used.__contains__, classes):
        if len(parents := told(each) or (TOP,)) == 1:
            (parent,) = parents
            if (known := by_number[parent]) is not None:
                waiting[each] = known
    plain: dict[int, int] = {}
    while waiting:
        each, parent = waiting.popitem()
        path = {each: parent}
        while parent in waiting:
            path[parent] = waiting.pop(parent)
            parent = path[parent]
        if parent in path:  # a cycle needs one node
            path.popitem()
        plain.update(reversed(path.items()))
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
