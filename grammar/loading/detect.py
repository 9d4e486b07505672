"""Tell the format of a source from its content. The extension only settles what the content leaves open."""

import re

from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError

_GAP = r"(?:\s|#[^\n]*+)*+"
_IRI = r"<[^<>\s]*+>"
_TERM = rf"(?:{_IRI}|[\w.-]*+:[^\s<>(),;\"]*+)"
_PROLOGUE = re.compile(rf"{_GAP}(?:(?i:prefix\s+[\w.-]*:|base)\s*{_IRI}{_GAP})*+")
_TURTLE = re.compile(
    rf"@(?:prefix|base|version)\b|\[|<<|{_TERM}{_GAP}(?:a[\s<\[(]|{_TERM}{_GAP}(?:[<\"'\[(\d+:-]|[\w.-]*:|true|false))"
)
_MEMBER = re.compile(rf"{_TERM} +: +(?:{_IRI}|[^\n.;,#<\[(\"])++(?:#.*)?(?:\n(?!\s*[.;,])|\Z)")  # ex:a : ex:A
_TRIPLE = re.compile(rf"\s*(?:#.*|(?:{_IRI}|_:\S+)\s*{_IRI}\s*(?:{_IRI}|_:\S+|\".*\"(?:@\S+|\^\^{_IRI})?)\s*\.\s*)?")
_XML = re.compile(r"\s*<(?:\?|!|[\w.:-]++\s+[\w.:-]+\s*=|(?:rdf:RDF|Ontology|html)\s*/?>\s*(?:<[^<>]*[\s/][^<>]*>|\Z))")
_ROOT = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([\w.-]+)((?:\s[^<>]*)?)/?>", re.DOTALL)
_JSON = re.compile(r"\s*(?:(?:\[\s*)?\{\s*(?:\"(?:[^\"\\]|\\.)*+\"\s*:|\}\s*\]?\s*\Z)|\[\s*\]\s*\Z)")
_FUNCTIONAL = re.compile(rf"{_GAP}(?:Prefix{_GAP}\({_GAP}[\w.-]*:\s*=|(Ontology){_GAP}\()")
_ASSERTION = re.compile(rf"\s*(?:[\w-]++\s*[,)]|'|{_TERM}\s*(?:,|(\))))")
_OBO = re.compile(
    r"(?:\s|[!#][^\n]*+)*+(?:format-version\s*:|(?:[\w-]+:.*\n\s*+|!.*\n\s*+)*+\[(?:Term|Typedef|Instance)\])"
)
_OBO_HEADER = re.compile(r"(?:\s|![^\n]*+)*+(?:ontology|data-version|default-namespace|import|date|remark): ")
_MANCHESTER = re.compile(rf"{_GAP}(?:Prefix|Ontology|Class|ObjectProperty):\s")
_LFS_POINTER = re.compile(r"version https://\S+/spec/v1\s+(?:ext-.*\s+)*oid sha256:")
_GRAPH = re.compile(rf"\s*(?:(?i:graph)\s+)?(?:{_IRI}|[\w.-]*+:[\w.-]*+|\[\s*\])?\s*\{{")
_FIRST_GRAPH = re.compile(rf"{_GRAPH.pattern}{_GAP}{_TERM}\s+(?:a\s|{_TERM})")  # `{a}(b)` is in the DSL
_TABLE_HEADER = re.compile(r"(?im)(?:^|[,;\t])[ \"]*(?:id|iri|individual|subject)[ \"]*(?:[,;\t]|$)")
_CLAIMED = {"ttl": "turtle", "nt": "ntriples", "jsonld": "jsonld", "obo": "obo", "ofn": "functional"}
_CLAIMED |= {"trig": "trig", "nq": "nquads", "csv": "table", "tsv": "table"}
_DSL = re.compile(
    r"[⊑≡]|\s(?:SubClassOf|SubPropertyOf|EquivalentTo)\s"
    r"|^(?:[\w:-]+\([^()\n]+\)\s*$|(?:import|role|concept|individual) )",
    re.MULTILINE,
)


def detect(source: Source) -> str:
    """One of dsl, functional, owlxml, obo, table, parquet, turtle, trig, ntriples, nquads, rdfxml and jsonld."""
    if source.is_parquet:
        return "parquet"
    text = source.text
    suffix = source.name.lower().removesuffix(".gz").rpartition(".")[2]
    if _LFS_POINTER.match(text):
        raise InputError(
            "this is a Git LFS pointer, not the file itself; fetch that with: git lfs pull", source.place(1)
        )
    if _XML.match(text):
        return _xml_format(source)
    if _JSON.match(text):
        return "jsonld"
    if match := _FUNCTIONAL.match(text):
        # `Ontology(x)` is also an assertion of the DSL.
        assertion = match[1] and _ASSERTION.match(text, match.end())
        if not assertion or (assertion[1] and suffix != "kb" and not text[assertion.end() :].strip()):
            return "functional"
    if _MANCHESTER.match(text):
        message = "Manchester syntax is not read; save the ontology in another OWL format"
        raise InputError(message, source.place(1))
    if _OBO.match(text) or _OBO_HEADER.match(text):
        return "obo"
    prologue = _PROLOGUE.match(text)
    start = prologue.end() if prologue else 0
    head = text[start : start + 5000]
    header = _TABLE_HEADER.search(head)
    if header and suffix != "kb" and not _TURTLE.match(head) and not _DSL.search(head, 0, header.end()):
        is_delimited = re.search("[,;\t]", header[0]) and not _DSL.search(head.partition("\n")[0])
        if suffix in ("csv", "tsv") or is_delimited:
            return "table"
    if _FIRST_GRAPH.match(head):
        return "trig"
    if _TURTLE.match(text, start) and not _MEMBER.match(head):
        if suffix == "trig":
            return "trig"
        lines = text[:20_000].split("\n")[:-1]
        return "ntriples" if suffix == "nt" and all(map(_TRIPLE.fullmatch, lines)) else "turtle"
    if not head:
        return "turtle" if suffix in ("ttl", "trig") else "dsl"
    # A file with a broken start gets the errors of the format that its extension claims.
    return "dsl" if _DSL.search(head) else _CLAIMED.get(suffix, "dsl")


def _xml_format(source: Source) -> str:
    root = next((match for match in _ROOT.finditer(source.text) if match[1]), None)
    if root and root[1] == "Ontology" and not re.search(r":(?:about|ID|nodeID)\s*=", root[2]):
        return "owlxml"
    if root and root[1].lower() == "html":
        raise InputError("this is an HTML page, not an ontology", source.place_at(root.start()))
    return "rdfxml"
