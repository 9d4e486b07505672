"""Tell the format of a source from its content. The extension only settles what the content leaves open."""

import re

from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.vocabulary import RDF

# A file needs few of these patterns, so each is compiled where it is used.
_GAP = r"(?:\s|#[^\n]*+)*+"
_IRI = r"<[^<>\s]*+>"
_TERM = rf"(?:{_IRI}|[\w.-]*+:[^\s<>(),;\"]*+)"
_PROLOGUE = rf"{_GAP}(?:(?i:prefix\s+[\w.-]*:|base)\s*{_IRI}{_GAP})*+"
_TURTLE = (
    rf"@(?:prefix|base|version)\b|\[|<<|{_TERM}{_GAP}(?:a[\s<\[(]|{_TERM}{_GAP}(?:[<\"'\[(\d+:-]|[\w.-]*:|true|false))"
)
_MEMBER = rf"{_TERM} +: +(?:{_IRI}|[^\n.;,#<\[(\"])++(?:#.*)?(?:\n(?!\s*[.;,])|\Z)"  # ex:a : ex:A
_TRIPLE = rf"\s*(?:#.*|(?:{_IRI}|_:\S+)\s*{_IRI}\s*(?:{_IRI}|_:\S+|\".*\"(?:@\S+|\^\^{_IRI})?)\s*\.\s*)?"
_XML = r"\s*<(?:\?|!|[\w.:-]++\s+[\w.:-]+\s*=|(?:rdf:RDF|Ontology|html)\s*/?>\s*(?:<[^<>]*[\s/][^<>]*>|\Z))"
_ROOT = r"(?s)<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([\w.-]+)((?:\s[^<>]*)?)/?>"
_JSON = r"\s*(?:(?:\[\s*)?\{\s*(?:\"(?:[^\"\\]|\\.)*+\"\s*:|\}\s*\]?\s*\Z)|\[\s*\]\s*\Z)"
_FUNCTIONAL = rf"{_GAP}(?:Prefix{_GAP}\({_GAP}[\w.-]*:\s*=|(Ontology){_GAP}\()"
_ASSERTION = rf"\s*(?:[\w-]++\s*[,)]|'|{_TERM}\s*(?:,|(\))))"
_OBO = r"(?:\s|[!#][^\n]*+)*+(?:format-version\s*:|(?:[\w-]+:.*\n\s*+|!.*\n\s*+)*+\[(?:Term|Typedef|Instance)\])"
_OBO_HEADER = r"(?:\s|![^\n]*+)*+(?:ontology|data-version|default-namespace|import|date|remark): "
_PROPERTY = "(?:Object|Data|Annotation)Property"
_MANCHESTER = rf"{_GAP}(?:Prefix:\s*+[\w.-]*:|(?:Ontology|Class|{_PROPERTY}|Individual|Datatype):(?:\s|<|\Z))"
RF2_HEADER = (  # perhaps as a spreadsheet has saved it
    r"(?im)^(?=.*\beffective[ _]?time\b)(?=.*\bmodule[ _]?id\b)(?=.*\bactive\b)(?=.*\bid\b)"
    r"[\w\" ]++([\t;,|])[\w\" \t;,|]++$"
)
_GRAPHS = r'"(?:graphs|nodes|edges)"\s*:\s*\['
_LINKED_DATA = r'"@(?:id|graph|type)"'
_LFS_POINTER = r"version https://\S+/spec/v1\s+(?:ext-.*\s+)*oid sha256:"
_GRAPH = rf"\s*(?:(?i:graph)\s+)?(?:{_IRI}|[\w.-]*+:[\w.-]*+|\[\s*\])?\s*\{{"
_FIRST_GRAPH = rf"{_GRAPH}{_GAP}{_TERM}\s+(?:a\s|{_TERM})"  # `{a}(b)` is in the DSL
_TABLE_HEADER = r"(?im)(?:^|[,;\t])[ \"]*(?:id|iri|individual|subject)[ \"]*(?:[,;\t]|$)"
_CLAIMED = {"ttl": "turtle", "nt": "ntriples", "jsonld": "jsonld", "obo": "obo", "ofn": "functional"}
_CLAIMED |= {"trig": "trig", "nq": "nquads", "omn": "manchester", "csv": "table", "tsv": "table"}
_DSL = (
    r"(?m)[⊑≡]|\s(?:SubClassOf|SubPropertyOf|EquivalentTo)\s"
    r"|^(?:[\w:-]+\([^()\n]+\)\s*$|(?:import|role|concept|individual) )"
)


def detect(source: Source) -> str:
    """One of the formats that `load` has a reader for, or turtle, trig, ntriples, nquads, rdfxml or jsonld."""
    if source.is_parquet:
        return "parquet"
    text = source.text
    suffix = _suffix(source)
    if re.match(_LFS_POINTER, text):
        raise InputError(
            "this is a Git LFS pointer, not the file itself; fetch that with: git lfs pull", source.place(1)
        )
    if re.match(_XML, text):
        return _xml_format(source)
    if re.match(_JSON, text):
        return (
            "obographs" if suffix != "jsonld" and re.search(_GRAPHS, text) and not _is_linked_data(text) else "jsonld"
        )
    if match := re.match(_FUNCTIONAL, text):
        # `Ontology(x)` is also an assertion of the DSL.
        assertion = match[1] and re.compile(_ASSERTION).match(text, match.end())
        if not assertion or (assertion[1] and suffix != "kb" and not text[assertion.end() :].strip()):
            return "functional"
    if re.match(_MANCHESTER, text):
        return "manchester"
    if re.search(RF2_HEADER, text[:5000]):
        return "rf2"
    if re.match(_OBO, text) or re.match(_OBO_HEADER, text):
        return "obo"
    prologue = re.match(_PROLOGUE, text)
    start = prologue.end() if prologue else 0
    head = text[start : start + 5000]
    header = re.search(_TABLE_HEADER, head)
    if header and suffix != "kb" and not re.match(_TURTLE, head) and not re.compile(_DSL).search(head, 0, header.end()):
        is_delimited = re.search("[,;\t]", header[0]) and not re.search(_DSL, head.partition("\n")[0])
        if suffix in ("csv", "tsv") or is_delimited:
            return "table"
    if re.match(_FIRST_GRAPH, head):
        return "trig"
    if re.compile(_TURTLE).match(text, start) and not re.match(_MEMBER, head):
        if suffix == "trig":
            return "trig"
        lines = text[:20_000].split("\n")[:-1]
        return "ntriples" if suffix == "nt" and all(map(re.compile(_TRIPLE).fullmatch, lines)) else "turtle"
    if not head:
        return "turtle" if suffix in ("ttl", "trig") else "dsl"
    # A file with a broken start gets the errors of the format that its extension claims.
    return "dsl" if re.search(_DSL, head) else _CLAIMED.get(suffix, "dsl")


def guessed_format(source: Source, syntax: str) -> str | None:
    """The name of the format, if neither the content nor the extension is proof of it."""
    if syntax == "jsonld" and _suffix(source) != "jsonld" and not re.search('"@(?:context|id|graph)"', source.text):
        return "JSON-LD"
    return "the DSL" if syntax == "dsl" and _suffix(source) != "kb" and source.text.strip() else None


def _suffix(source: Source) -> str:
    return source.name.lower().removesuffix(".gz").rpartition(".")[2]


def _is_linked_data(text: str) -> bool:
    """Whether a keyword of JSON-LD stands outside a context that comes first."""
    graphs = re.search(r'"graphs"\s*:', text)
    return bool(re.compile(_LINKED_DATA).search(text, graphs.end() if graphs else 0))


def _xml_format(source: Source) -> str:
    root = next((match for match in re.finditer(_ROOT, source.text) if match[1]), None)
    if root and root[1] == "Ontology" and not re.search(r":(?:about|ID|nodeID)\s*=", root[2]):
        return "owlxml"
    if root and root[1].lower() == "html":
        raise InputError("this is an HTML page, not an ontology", source.place_at(root.start()))
    if root and RDF not in source.text and "rdf:" not in source.text:
        message = f"this XML with the root {root[1]} was taken for RDF/XML, but it lacks the namespace of RDF"
        raise InputError(message, source.place_at(root.start()))
    return "rdfxml"
