"""The schema `kb` of a store: what was asserted. It owes nothing to the translator; later releases read it."""

import json
import zlib
from base64 import b64decode, b64encode
from dataclasses import fields
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from elchase.engine.sql.data import CLASS_COLUMNS, PLACE_COLUMNS, ROLE_COLUMNS, Assertions, file_name
from elchase.grammar.loading.source import Source, unpacking_limit
from elchase.grammar.syntax.errors import InputError, Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase, Signature
from elchase.grammar.syntax.metadata import Metadata
from elchase.grammar.syntax.trees import Literal
from elchase.store import json_axioms as trees
from elchase.store.json_axioms import text
from elchase.store.tables import Tables, typed

FORMAT = 1

ABOUT = "kb.about", typed(("key", "value"))
_AXIOMS = "kb.axioms", typed(("id", "axiom", "file", "line", "column"), ("id", "line", "column"))
_NAMES = "kb.names", typed(("kind", "name"))
_ANNOTATIONS = "kb.annotations", typed(("id", "subject", "property", "object", "datatype", "language"), ("id",))
_METADATA = "kb.metadata", typed(("packed",))  # the first release wrote none
_ASSERTIONS = (
    ("kb.class_assertions", typed((*CLASS_COLUMNS, *PLACE_COLUMNS), ("line",))),
    ("kb.role_assertions", typed((*ROLE_COLUMNS, *PLACE_COLUMNS), ("line",))),
)
KINDS = tuple(field.name for field in fields(Signature))


class Contents(NamedTuple):
    kb: KnowledgeBase  # all but the plain assertions and their individuals
    assertions: list[Assertions]
    without: tuple[str, ...]  # rules; axioms that were switched off are not here at all
    rules: Source | None


def about(tables: Tables) -> dict[str, Any]:
    if not tables.has(*ABOUT):
        raise InputError("this is a DuckDB file, but no store; `elchase build` makes one", Place(tables.name))
    with tables.reading():
        found = dict(tables.rows(*ABOUT))
        if (version := int(found["format"])) > FORMAT:
            message = f"the store has format {version}, and this release reads formats up to {FORMAT}; upgrade elchase"
            raise InputError(message, Place(tables.name))
        return {key: json.loads(value) for key, value in found.items()}


def read(tables: Tables) -> Contents:
    found, kb = about(tables), KnowledgeBase()
    with tables.reading():
        for file, group in groupby(tables.rows(*_AXIOMS, "ORDER BY id"), lambda row: row[2]):
            _, axioms, _, lines, columns = zip(*group, strict=True)
            read = [trees.axiom(json.loads(axiom)) for axiom in axioms]
            kb.extend(read, partial(_place, file, lines, columns))
        kinds = {kind: getattr(kb.signature, kind) for kind in KINDS}
        for kind, name in tables.rows(*_NAMES):
            kinds[kind].add(text(name))
        kb.annotations = [
            (subject, role, Literal(value, datatype, language) if datatype else value)
            for _, subject, role, value, datatype, language in tables.rows(*_ANNOTATIONS, "ORDER BY id")
        ]
        kb.prefixes = {prefix: text(namespace) for prefix, namespace in found["prefixes"].items()}
        kb.rival_prefixes = [(text(prefix), text(namespace)) for prefix, namespace in found["rival_prefixes"]]
        kb.ontology = found["ontology"] and text(found["ontology"])
        kb.version = text(found.get("version") or "") or None
        kb.imports = list(map(text, found.get("imports", ())))
        for (packed,) in tables.rows(*_METADATA) if tables.has(*_METADATA) else ():
            kb.described.append(partial(_unpacked, packed, tables.name))
        kb.ontologies = set(map(text, found["ontologies"]))
        kb.loose = set(map(text, found.get("loose", ()))) & kb.signature.concepts
        kb.notices, kb.gaps = (list(map(_notice, found[key])) for key in ("notices", "gaps"))
        rules = found["rules"] and Source.from_text(text(found["rules"]["text"]), text(found["rules"]["file"]))
        assertions = Assertions(*(tables.stored(*each) for each in _ASSERTIONS))
        return Contents(kb, [assertions], tuple(map(text, found["without"])), rules)


def _unpacked(packed: str, file: str) -> Metadata:
    """Every command fetches it and few look at it, so it is kept small."""
    try:
        data = zlib.decompressobj().decompress(b64decode(packed), unpacking_limit(len(packed)))
        return trees.metadata(json.loads(data))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, zlib.error) as error:
        raise InputError(f"the store is damaged: kb.metadata cannot be read ({error})", Place(file)) from None


def _place(file: str, lines: tuple[int, ...], columns: tuple[int, ...], index: int) -> Place:
    return Place(file, lines[index], columns[index])


def _notice(data: Any) -> Notice:
    message, place = data
    return Notice(text(message), place and Place(text(place[0]), int(place[1]), int(place[2])))


def write(tables: Tables, contents: Contents, *, appending: bool) -> None:
    """When `appending`, the file is a copy of the store that the first of the assertions come from."""
    kb, rules = contents.kb, contents.rules
    values = {
        "format": FORMAT,
        "prefixes": kb.prefixes,
        "rival_prefixes": kb.rival_prefixes,
        "ontology": kb.ontology,
        "version": kb.version,
        "imports": kb.imports,
        "ontologies": sorted(kb.ontologies),
        "loose": sorted(kb.loose),
        "notices": [(message, place and place[:3]) for message, place in kb.notices],
        "gaps": [(message, place and place[:3]) for message, place in kb.gaps],
        "without": contents.without,
        "rules": rules and {"file": rules.name, "text": rules.text},
    }
    tables.write(*ABOUT, [(key, json.dumps(value)) for key, value in values.items()])
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    axioms = [
        (index, encode(trees.to_json(axiom)), file_name(file), line, column)
        for index, axiom in enumerate(kb.axioms)
        for file, line, column, _ in [kb.place(index)]
    ]
    tables.write(*_AXIOMS, axioms)
    tables.write(*_NAMES, [(kind, name) for kind in KINDS for name in sorted(getattr(kb.signature, kind))])
    annotations = [
        (index, subject, role, *(value if isinstance(value, Literal) else (value, "", "")))
        for index, (subject, role, value) in enumerate(kb.annotations)
    ]
    tables.write(*_ANNOTATIONS, annotations)
    metadata = encode(trees.from_metadata(kb.metadata())).encode()
    tables.write(*_METADATA, [(b64encode(zlib.compress(metadata, 1)).decode(),)])
    for position, (table, columns) in enumerate(_ASSERTIONS):
        if not appending:
            tables.create(table, columns)
        for assertions in contents.assertions[appending:]:
            tables.insert(table, assertions[position].name)


def sizes(contents: Contents) -> list[int]:
    return [sum(assertions[position].size for assertions in contents.assertions) for position in range(2)]
