"""What the cells of a table spell, as far as that does not depend on which individuals there are."""

from collections.abc import Callable, Iterable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import label_key, local_part, obo_iri
from elchase.grammar.syntax.names import BASE, escape_iri, from_iri
from elchase.grammar.syntax.trees import Literal
from elchase.grammar.syntax.vocabulary import STANDARD_PREFIXES, XSD
from elchase.grammar.tables.layout import Cell
from elchase.grammar.tables.parquet import WHITESPACE
from elchase.grammar.tables.reader import DECIMAL_COMMA, GROUPED, NUMBER, NUMERIC, parts_of
from elchase.store.ingest import arrays
from elchase.store.ingest.staging import labelled

_SAFE = r"[\w.~!$&()*+,;=@/#?%-]"  # the same in a name, a label and an IRI
_GROUPED = GROUPED.pattern.replace(r"\u202f", "\u202f")
_BOOLEAN = XSD + "boolean"
_SURE_NAME = r"[A-Za-z_][!-?A-{}~]*"


def as_cells(frame: arrays.Frame) -> Iterator[tuple[int, Cell]]:
    return ((seq, Cell(*fields)) for seq, *fields in arrays.rows_of(frame, "seq", *Cell._fields))


def sorts(frame: arrays.Frame, *more: arrays.Array) -> tuple[arrays.Array, arrays.Array]:
    """As `distinct`, for cells that stand under the same heading and agree in `more`."""
    return arrays.distinct([*(arrays.column(frame, name) for name in ("predicate", "mark", "datatype")), *more])


def is_datum(text: arrays.Array) -> arrays.Array:
    """A number or a truth value."""
    patterns = (NUMBER.pattern, DECIMAL_COMMA.pattern, _GROUPED, "[Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee]")
    return arrays.matches(pc.replace_substring(text, "−", "-"), "|".join(patterns))


def is_surely_names(text: arrays.Array) -> arrays.Array:
    return arrays.matches(text, rf"<[^|\n]*>|{_SURE_NAME}(?: *\| *{_SURE_NAME})*")


def split(text: arrays.Array) -> tuple[arrays.Array, arrays.Array]:
    """The names in the cells, and the row of each."""
    lists = pc.split_pattern(text, "|")
    parts = pc.utf8_trim(lists.flatten(), WHITESPACE)
    is_said = pc.not_equal(parts, "")
    return parts.filter(is_said), pc.list_parent_indices(lists).filter(is_said)


def individuals(
    text: arrays.Array, prefixes: dict[str, str], one: Callable[[str], tuple[str, str]]
) -> list[arrays.Array]:
    """The names, and the words of those that are bare and may yet find another. `one` does the same for a text."""
    coded = text.dictionary_encode()
    text, known = coded.dictionary, STANDARD_PREFIXES | prefixes
    prefix = pc.list_element(pc.split_pattern(text, ":", max_splits=1), 0)
    namespace = arrays.strings(list(known.values())).take(pc.index_in(prefix, arrays.strings(list(known))))
    is_bare = arrays.matches(text, f"{_SAFE}+")
    is_iri = pc.and_not(arrays.matches(text, f"[A-Za-z]+://(?:{_SAFE}|:)*"), arrays.among(prefix, known))
    is_prefixed = arrays.every(arrays.matches(text, rf"[A-Za-z][\w-]*:{_SAFE}*"), namespace.is_valid())
    is_bracketed = arrays.matches(text, f"<[A-Za-z](?:{_SAFE}|:)*>")
    name = pc.if_else(is_bare, arrays.joined(prefixes.get("", ""), text), text)
    if is_prefixed.true_count:
        name = pc.if_else(is_prefixed, arrays.joined(namespace, pc.replace_substring_regex(text, "^[^:]*:", "")), name)
    name = pc.if_else(is_bracketed, pc.utf8_slice_codeunits(text, 1, -1), name)
    is_sure = pc.and_not(
        arrays.some(is_bare, is_iri, is_prefixed, is_bracketed), arrays.matches(name, f"(?:{BASE}|_:).*")
    )
    found = arrays.patched([name, pc.if_else(is_bare, text, "")], pc.invert(is_sure), one, text)
    return [each.take(coded.indices) for each in found]


def literals(frame: arrays.Frame, one: Callable[[Cell], Literal]) -> list[arrays.Array]:
    """The three fields of the literals. `one` reads a cell; where it keeps the text, cells of that shape do too."""
    text = arrays.column(frame, "object")
    is_number = arrays.matches(text, r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?")
    shapes = (is_number, arrays.matches(text, _GROUPED), *(pc.match_substring(text, sign) for sign in ".@"))
    numbers, firsts = sorts(frame, *shapes)
    samples = [(cell.object, one(cell)) for _, cell in as_cells(frame.take(firsts))]
    is_kept = [
        value.lexical == written and (plain or not (NUMERIC.fullmatch(value.datatype) or value.datatype == _BOOLEAN))
        for (written, value), plain in zip(samples, is_number.take(firsts).to_pylist(), strict=True)
    ]
    datatype, language = (arrays.strings([value[at] for _, value in samples]).take(numbers) for at in (1, 2))
    fields = [arrays.column(frame, name) for name in ("predicate", "object", "mark", "datatype")]
    is_other = pc.invert(pa.array(is_kept, pa.bool_()).take(numbers))
    return arrays.patched([text, datatype, language], is_other, lambda *rest: one(Cell(0, "", *rest)), *fields)


def local_parts(cells: Iterable[Cell], kb: KnowledgeBase) -> Iterator[str]:
    """Those of all the individuals that these cells might name."""
    texts = {text for cell in cells for text in (cell.subject, cell.predicate, *parts_of(cell.object))} - {""}
    namespaces = {"", *kb.prefixes.values(), *(namespace for _, namespace in kb.rival_prefixes)}
    namespaces = {each if each.startswith(BASE) else local_part(each) for each in namespaces}
    for text in texts:
        for word in {text, label_key(text), text[1:-1] if text[0] in "<'‘" else text, obo_iri(text) or text}:
            for local in {word, local_part(word), escape_iri(word), local_part(escape_iri(word))}:
                yield from (local_part(from_iri(namespace + local)) for namespace in namespaces)
    yield from labelled(kb, (text[1:-1] for text in texts if text[0] in "'‘"))
