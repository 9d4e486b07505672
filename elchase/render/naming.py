"""The names that `why`, `why-not`, `trace` and `chase` share: those of anonymous elements, and those of steps.

The engine reaches `∃S.A ⊑ B` in two moves, and a domain through a range where a role is turned round. A step is named
after the axiom that the user wrote instead, as the paper would.
"""

from collections.abc import Iterable, Iterator

from elchase.engine.model.model import Fact, Model
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import LITERAL, THING
from elchase.translator import canonical_axioms as normal
from elchase.translator.symbols import Generator

_ABOUT_ROLES = s.SubRoleOf | s.EquivalentRoles
_HANDING_ON = ("cr1", "cr4", "cr7", "domain", "range", "inverse")  # the engine's rules that can serve another's axiom


def symbol(printer: Printer, role: s.Role, filler: s.Concept) -> str:
    """What tells the children of ∃role.filler from others."""
    return f"[{printer.role(role)},{printer.concept(normal.concept(filler))}]"


def anonymous(symbol: str, parent: str | None = None) -> str:
    """The term f[S,B](parent); without a parent o[S,B], which stands for all such terms."""
    return f"o{symbol}" if parent is None else f"f{symbol}({parent})"


def rule_for(premise: s.Concept, conclusion: s.Concept) -> str:
    """For an inclusion with no union on its left, and no conjunction on its right."""
    match conclusion:
        case s.Some(_, filler):
            return "cr2" if isinstance(filler, s.OneOf) and len(filler.members) == 1 else "cr3"
        case s.HasSelf():
            return "cr6"
        case s.OneOf():
            return "nominal"
    match premise:
        case s.Some(role, filler) if filler in (THING, s.Datatype(LITERAL)):
            return "domain" if isinstance(role, str) else "range"
    return "cr4" if isinstance(premise, s.Some) else "cr5" if isinstance(premise, s.HasSelf) else "cr1"


def step_rule(label: str, concept: s.Concept, axioms: Iterable[s.Axiom], premises: Iterable[s.Concept] = ()) -> str:
    """For a step that gives an element this concept, by the engine's rule `label`, from these axioms and concepts."""
    if label not in _HANDING_ON:
        return label
    axioms = list(axioms)
    if isinstance(concept, s.Some) and (axioms or label != "inverse"):  # a left-hand side holds, or ∀ reaches a child
        return "cr7" if label == "cr7" or any(isinstance(each, _ABOUT_ROLES) for each in axioms) else "cr4"
    if not isinstance(concept, str | s.Datatype):
        return label
    lefts = [left for axiom in axioms for left, right in _inclusions(axiom) if right == concept]
    if lefts[1:]:
        held = set(map(normal.concept, premises))
        lefts = [left for left in lefts if held.issuperset(normal.conjuncts(left))] or lefts
    names = [rule_for(left, concept) for left in lefts]
    if not names:  # the axiom is Horn only once it is rewritten; an automaton that ends in a class has served cr4
        return "cr4" if label == "cr7" else label
    return label if label in names else names[0]


def _inclusions(axiom: s.Axiom) -> Iterator[tuple[s.Concept, s.Concept]]:
    for part in normal.parts(axiom):
        match part:
            case s.SubClassOf(left, right):
                yield from without_only(left, right)
            case s.ConceptAssertion(right, name):
                yield from without_only(s.OneOf((name,)), right)
            case s.Domain(role, right) | s.Range(role, right):
                yield from without_only(s.Some(s.inverse(role) if type(part) is s.Range else role, THING), right)


def without_only(left: s.Concept, right: s.Concept) -> Iterator[tuple[s.Concept, s.Concept]]:
    """A ⊑ ∀S.B says ∃S⁻.A ⊑ B."""
    if isinstance(right, s.Only):
        for part in normal.conjuncts(right.filler):
            yield from without_only(s.Some(s.inverse(right.role), left), part)
    else:
        yield left, right


def equating(model: Model, first: int, second: int) -> tuple[str, list[Fact]] | None:
    """The rule and the premises, if the engine itself makes the two nodes equal. A functional role acts as a key."""
    index, sizes = model.datalog.index, model.translation.key_sizes
    if model.translation.constants.witnesses.get(first) == second:
        return "functional", [("unique", (first,))]
    for key, columns in sorted(index("key_value").items()):
        shared = [(i, set(nodes.get(first, ())) & set(nodes.get(second, ()))) for i, nodes in columns.items()]
        if sum(bool(values) for _, values in shared) == sizes[key]:
            facts = [("key_value", (key, i, node, min(values))) for i, values in shared for node in (first, second)]
            return "functional" if key in index("counted") else "key", sorted(facts)
    return None


def is_inherited(model: Model, node: int, concept: int) -> bool:
    """Whether an anonymous node has the concept from its parent. That is cr4, though the engine calls it a range."""
    symbols = (each for group in model.datalog.index("generator").get(node, {}).values() for each in group)
    return any(isinstance(term := model.symbols.terms[each], Generator) and concept in term.extra for each in symbols)


def range_origins(model: Model, node: int, concept: int) -> set[int]:
    """The axioms by which the roles that lead to an anonymous node give it this concept. The model keeps origins."""
    rbox, origins = model.translation.roles.rbox, model.translation.facts.origins or {}
    roles = {sup for role in model.datalog.index("generator").get(node, ()) for sup in rbox.supers(role ^ 1)}
    return {origins.get(("any_left", (role, concept)), -1) for role in roles} - {-1}
