"""What follows about a name."""

from collections.abc import Iterable, Iterator

from elchase.editor.reading import Reading
from elchase.grammar.dsl.kinds import names_by_kind
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.dsl.spelling import iri
from elchase.grammar.dsl.statements import DECLARATIONS
from elchase.grammar.syntax.errors import InconsistentError
from elchase.grammar.syntax.vocabulary import NOTHING, THING
from elchase.reasoner import Reasoner

_LISTED = 30


def kinds(reading: Reading, name: str) -> list[str]:
    """The words that would declare it."""
    return [word for word, kind in DECLARATIONS.items() if name in names_by_kind(reading.kb.signature)[kind]]


def describe(reading: Reading, name: str) -> list[str]:
    """Lines in the DSL, with comments. There are none for a built-in name."""
    if not (words := kinds(reading, name)):
        return []
    shown, plain = reading.show(name), Printer(reading.kb).name(name)
    lines = [f"{word} {shown}" + (f"  # {plain}" if plain != shown else "") for word in words]
    reasoner = Reasoner(reading.for_reasoning([name]))
    try:
        lines += (line for word in words for line in _inferred(reading, reasoner, name, word))
    except InconsistentError:
        return [*lines, "# the knowledge base is inconsistent, so everything follows"]
    return lines + ([] if reasoner.check().complete else ["# more may follow from what the reasoner leaves out"])


def _inferred(reading: Reading, reasoner: Reasoner, name: str, word: str) -> Iterator[str]:
    def listed(form: str, names: Iterable[str], remark: str = "") -> list[str]:
        shown = sorted(reading.show(each) for each in names if each not in (name, THING))
        rest = [f"# and {len(shown) - _LISTED} more"] * (len(shown) > _LISTED)
        return [form.format(reading.show(name), each) + remark for each in shown[:_LISTED]] + rest

    if word in ("role", "data"):
        order = reasoner.classify_properties(data=word == "data")
        if name in order.unsatisfiable:
            yield "# it holds of no pair"
        yield from listed("{0} ≡ {1}", (other for each, other in order.equivalent if each == name))
        yield from listed("{0} ⊑ {1}", (parent for each, parent in order.direct if each == name))
    elif word in ("concept", "individual"):
        expression, form = (iri(name), "{0} ⊑ {1}") if word == "concept" else (f"{{{iri(name)}}}", "{0} : {1}")
        same = set(reasoner.equivalent_classes(expression))
        if NOTHING in same:
            yield f"{reading.show(name)} ⊑ ⊥  # unsatisfiable"
            return
        direct = set(reasoner.superclasses(expression, direct=True))
        yield from listed("{0} ≡ {1}" if word == "concept" else form, same)
        yield from listed(form, direct)
        yield from listed(form, set(reasoner.superclasses(expression)) - direct, "  # indirectly")
