"""Seeded files of data, with every oddity that the readers know, and the other files that decide what they mean."""

import datetime
import gzip
import random
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq

from elchase.grammar.syntax.vocabulary import OWL, RDF, RDFS, XSD

E, F = "http://e.org/", "http://f.org/x#"
TYPE = f"<{RDF}type>"
PEOPLE = [f"<{E}{name}>" for name in ("ann", "bob", "zoë", "007", "a%20b", "i1", "i2", "i3")]
ODD_NAMES = [
    *(f"<{F}ann>", f"<{F}cy>", "<urn:elchase:bob>", "<urn:elchase:Ann%20Lee>", "<urn:elchase:a%2>", "<urn:elchase:>"),
    *(f"<{E}zo\\u00EB>", f"<{E}zoe\u0308>", f"<{E}zoe\\u0308>", f"<{E}\\U0001F600>", "<mailto:a@b>", "<a:>"),
    *("<http://u:p@h:80/a/../b?c=/?#d>", "<http://[::1]/>", f"<{E}\xa0>", f"<{E}it's>", "_:a", "_:b1", "_:é.x"),
    *(f"<{E}A>", f"<{E}p>", f"<{E}onto>", f"<{OWL}Thing>", f"<{OWL}NamedIndividual>", f"<{RDF}nil>", f"<{RDF}value>"),
]
TOLERATED = [f"<{E}a|b>", f"<{E}100%>", f"<{E}a#b#c>", f"<{E}[1]>"]
CLASSES = [f"<{E}A>", f"<{E}B>", f"<{F}C>", f"<{OWL}NamedIndividual>", f"<{OWL}Thing>"]
ODD_CLASSES = [f"<{OWL}Nothing>", f"<{RDFS}Resource>", f"<{XSD}string>", f"<{E}D>", '"A"', "_:r", PEOPLE[0]]
PROPERTIES = [f"<{E}{name}>" for name in "pqdn"]
ODD_PROPERTIES = [
    *(f"<{RDFS}label>", f"<{RDFS}comment>", f"<{RDFS}seeAlso>", f"<{RDF}value>", f"<{OWL}sameAs>", f"<{RDF}_1>"),
    *(f"<{OWL}differentFrom>", f"<{OWL}topObjectProperty>", "<http://purl.org/dc/terms/title>", "<urn:elchase:r>"),
]
TEXTS = ["x", "Ann Lee", "", " x", "a  b", "a:b", "1a", "é", "e\u0308", "·", "\u2028", "😀", "a@en", "> .", "#", "\x01"]
ESCAPES = [r"\"", r"\\n", r"a\tb\r\n\b\f\'", r"\u0000", r"e\u0308", r"\U0001F600", r"\u0078", r"\\"]
NUMBERS = ["0", "1", "-1", "01", "+1", "-0", "10", "1.0", "1.50", "-0.0", "-0.50", "100.0", ".5", "5.", " 1", "1e3"]
NUMBERS += ["3000000000", "9" * 40, "1/2", "true", "NaN", "2020-01-31", "2020-02-30", "2020-01-31T24:00:00+00:00", "0F"]
DATATYPES = [XSD + name for name in ("integer", "decimal", "integer", "decimal", "int", "long", "byte", "double")]
DATATYPES += [XSD + name for name in ("string", "token", "boolean", "date", "dateTime", "hexBinary", "anyURI")]
DATATYPES += [OWL + "rational", RDF + "PlainLiteral", E + "D", "urn:elchase:unit"]
SCHEMA = [
    *(f"{p} {TYPE} <{OWL}{k}Property>" for p in PROPERTIES for k in ("Object", "Datatype", "Annotation", "Functional")),
    *(f"<{E}A> <{RDFS}subClassOf> <{E}B>", f"<{E}A> {TYPE} <{OWL}Class>", f"{PEOPLE[0]} {TYPE} <{OWL}Class>"),
    *(f"<{E}p> <{RDFS}subPropertyOf> <{E}q>", f"<{E}n> <{RDFS}subPropertyOf> <{RDFS}label>"),
    *(f"<{E}d> <{RDFS}range> <{XSD}integer>", f"<{E}q> <{RDFS}domain> {PEOPLE[1]}", f"<{E}D> {TYPE} <{RDFS}Datatype>"),
    *(f"<{E}onto> {TYPE} <{OWL}Ontology>", f"{PEOPLE[5]} {TYPE} <{OWL}Axiom>", f"<{E}onto> <{OWL}imports> <{E}gone>"),
    f"_:r <{OWL}onProperty> <{E}p> .\n_:r <{OWL}hasValue> {PEOPLE[2]}",
    f"_:x {TYPE} <{OWL}Axiom> .\n_:x <{OWL}annotatedSource> {PEOPLE[6]} .\n_:x <{OWL}annotatedProperty> <{E}p> .\n"
    f"_:x <{OWL}annotatedTarget> {PEOPLE[0]}",
    f"{PEOPLE[0]} <{E}p> <<( {PEOPLE[0]} <{E}p> {PEOPLE[1]} )>>",
    f'{PEOPLE[0]} <{E}d> "x"@en--ltr',
]
BROKEN = [
    *("<a:s> <a:p> <a:o>", '<a:s> <a:p> "x .', "<a:s> <a:p> <a:o .", "<a:s> <a:p> <r> .", '<a:s> <a:p> "\\x" .'),
    *("<a:s> <a:p> <a:o> . <a:s> <a:p> <a:o> .", '<a:s> <a:p> "\\uD800" .', "<a:s> <a:p> <a b> .", "<a:s> a <a:o> ."),
    *('<a:s> <a:p> "x"^^<> .', f'<a:s> <a:p> "x"^^<{RDF}langString> .', "@prefix e: <a:> .", "\0", "\udce9", "é"),
    *('<a:s> <a:p> """\n<a:s> <a:p> <a:o> .\n""" .', '<a:s> <a:p> "\udce9" .', '"x" <a:p> <a:o> .'),
]
STATEMENTS = [
    *("role e:p", "role r", "data e:d", "e:A(e:ann)", "e:p(e:i1, e:i2)", "B(bob)", "B(i2)", "B(cy)", "e:A ⊑ e:B"),
    *("e:B('Ann Lee')", 'rdfs:label(e:A, "team lead")', 'rdfs:label(e:i3, "x")', "e:A(e:p)", "range(e:d, xsd:decimal)"),
    *("individual e:q", "∃e:q.{e:zoë} ⊑ e:A", "range(e:n, xsd:string)"),
]


class Maker(random.Random):
    def __init__(self, seed, folder):
        super().__init__(seed)
        self.folder = folder
        self.odd = self.choice((0.02, 0.1, 0.4))
        self.is_faulty = self.random() < 0.25
        self.count = 0

    def pick(self, usual, odd=(), faulty=()):
        if faulty and self.is_faulty and self.random() < 0.02:
            return self.choice(faulty)
        return self.choice(odd if odd and self.random() < self.odd else usual)

    def path(self, suffix):
        self.count += 1
        return self.folder / f"{self.count}{self.choice(('', '[a]*', ''' it's ''', '=1'))}.{suffix}"

    def save(self, suffix, lines):
        end = self.pick(["\n"], ["\r\n", "\r", "\r\r\n", "\n\ufeff"])
        text = self.pick([""], ["\ufeff"]) + "\n".join(lines) + self.pick(["\n"], [""])
        data = text.replace("\n", end).encode(errors="surrogateescape")
        if self.random() < 0.2:
            data, suffix = gzip.compress(data)[: self.pick([None], (), [-9])], suffix + ".gz"
        (path := self.path(suffix)).write_bytes(data)
        return path

    def literal(self):
        if self.random() < 0.5:
            return f'"{self.pick(NUMBERS, TEXTS)}"^^<{self.choice(DATATYPES)}>'
        tag = self.pick(["", "", "@en", "@EN-gb"], ["@de-1996", "@x-a", " @en", "@zh-Hant-TW"], ["@toolongtag"])
        return f'"{self.pick(TEXTS, ESCAPES)}"{tag}'

    def triple(self):
        subject, role = self.pick(PEOPLE, ODD_NAMES, TOLERATED), self.pick([TYPE, *PROPERTIES], ODD_PROPERTIES)
        if role == TYPE:
            return subject, role, self.pick(CLASSES, ODD_CLASSES)
        takes_data = (role[-2] in "dnlte") != (self.random() < self.odd / 2)
        return subject, role, self.literal() if takes_data else self.pick(PEOPLE, ODD_NAMES)

    def ntriples(self):
        lines = [f"{line} ." for line in self.sample(SCHEMA, self.randrange(7))]
        for _ in range(self.randrange(1, 60)):
            triple = self.triple()
            gap = self.pick([" "], ["\t", "  ", " " if triple[0][0] == "_" else ""])
            line = self.pick([""], [" ", "# note\n", "\n"]) + gap.join(triple) + self.pick([" ."], [".", " . ", " .#>"])
            lines.append(self.pick([line], (), BROKEN))
        self.shuffle(lines)
        if self.is_faulty and self.random() < 0.7:  # or a faulty start would make it Turtle
            lines[:0] = [f"{PEOPLE[0]} {TYPE} {CLASSES[0]} .", "#" * 20_000]
        return self.save(self.pick(["nt"], ["ttl", "txt"]), lines)

    def ontology(self):
        if self.random() < 0.6:
            prefixes = [f"prefix e: <{E}>", *self.choice([[], [], [f"prefix : <{E}>"], [f"prefix : <{F}>"]])]
            return self.save("kb", prefixes + self.sample(STATEMENTS, self.randrange(6)))
        axioms = [
            *("Declaration(ObjectProperty(:p))", "Declaration(DataProperty(:d))", "SubClassOf(:A :bob)"),
            *("ObjectPropertyAssertion(:q :ann :i1)", "Declaration(AnnotationProperty(:n))", "ClassAssertion(:A :cy)"),
            *("DataPropertyRange(:d xsd:double)", "DataPropertyRange(:d xsd:boolean)"),
        ]
        head = [f"Prefix(:=<{self.choice((E, E, F))}>)", f"Prefix(e:=<{self.pick([E], [F])}>)", "Ontology("]
        return self.save("ofn", [*head, *self.sample(axioms, self.randrange(5)), ")"])

    def name(self):
        odd = ["Ann Lee", "Ann  Lee", "'Ann Lee'", "‘x’", "_:a", "<_:a>", f"<{E}bob>", f"{F}ann", "GO:0000001", "a%20b"]
        odd += [
            "a b",
            "urn:elchase:bob",
            "<urn:elchase:i1>",
            "Total",
            "id",
            "zoe\u0308",
            "007",
            "owl:Thing",
            "<>",
            "a/b",
        ]
        return self.pick(["ann", "bob", "zoë", "i1", "i2", "cy", "new", f"{E}i3"], odd, ["", "no:x", "e:ann", ":i1"])

    def value(self, heading, style):
        if heading in ("type", "a"):
            return self.pick(["A", "B", "New"], ["A|B", "team lead", "Thing", f"<{F}C>", "A | A|", "|"], ["no:A"])
        if heading in ("p", "q", "P", "r", "owl:sameAs"):
            return self.pick([self.name()], [f"{self.name()}|{self.name()}", f"{self.name()} | "])
        if style:
            usual = ["0", "17", "-3", "38.5", "-0.50", "12.3456"]
            return self.pick(
                usual, ["1.234", "1,5", "3.85E+01", "−2", "TRUE", "+1", "-0", "1/2"], ["1,234", "007", "x"]
            )
        return self.pick(TEXTS, ['"Big" Joe', 'say "a"', "a,b;c\td", "two\nlines", "“q”", "\n\n", "2020-01-31", "17"])

    def rows(self):
        usual = ["type", "p", "q", "d", "n", "label", "r"]
        odd = ["a", "P", "owl:sameAs", "d^^date", "n@DE", "d^^xsd:decimal", "n^^rdf:PlainLiteral", "rdfs:comment@en"]
        headings = [self.pick(usual, odd, ["rdfs:domain", "p@en", "no:p"]) for _ in range(self.randrange(5))]
        styles = {heading: self.random() < 0.6 for heading in usual + odd + headings}
        count = self.randrange(1, 30)
        if self.random() < 0.5:
            rows = [["id", *headings]]
            for _ in range(count):
                rows.append([self.name(), *(self.pick([self.value(h, styles[h])], [""]) for h in headings)])
        else:
            extra = self.choice([[], [], ["datatype", "language"], ["note"]])
            rows = [["subject", "Predicate", "object", *extra]]
            for heading in self.choices(headings or usual, k=count):
                marks = [self.pick([""], [mark]) if heading in "dn" else "" for mark in ("token", "en")[: len(extra)]]
                rows.append([self.name(), heading, self.value(heading, styles[heading]).strip() or "x", *marks])
        turn = self.pick([0], [1, 2])
        return [row[turn:] + row[:turn] for row in rows]

    def table(self):
        delimiter = self.choice(",,;\t|")

        def cell(text):
            quoted = '"' + text.replace('"', '""') + '"'
            if delimiter in text or "\n" in text:
                return self.pick([quoted], [f" {quoted}\xa0"], [text])
            return self.pick(
                [text], [quoted, f" {text} ", f"“{text}”", f'" {quoted[1:]} '], [f'"{text}', f'"a\n{text}']
            )

        lines = [delimiter.join(map(cell, row)) for row in self.rows()]
        for index in range(len(lines) - 1, 0, -1):
            line, short = lines[index], lines[index].rpartition(delimiter)[0]
            odd = [f"{line}\n", line + delimiter * 2, f"{line}\n{lines[0]}", f"```\n{line}", f"{line}\n {delimiter}"]
            lines[index] = self.pick([line], odd, [short, f"{line}{delimiter * 2}x{delimiter}y", "\udce9", "\0"])
        return self.save("tsv" if delimiter == "\t" else "csv", self.pick([[]], [["Staff"], ["a,b;c\td"]]) + lines)

    def parquet(self):
        header, *rows = self.rows()
        typed = [
            *([0, 17, -3], [0.5, 20.0, 1e30, float("nan")], [True, False], [Decimal("1.50"), Decimal("-0.01")]),
            *([datetime.date(2020, 1, 31)], [datetime.datetime(2020, 1, 31, 12)], [["ann", "bob"], [], ["", "7"]]),
        ]
        columns = []
        for name, values in zip(header, zip(*rows, strict=True), strict=True):
            if name in ("d", "n", "p", "label", "object") and self.random() < 0.4:
                values = self.choices(self.choice(typed) + [None] * (name != "object"), k=len(rows))
            column = pa.array(values)
            columns.append(column.dictionary_encode() if column.type == "string" and self.random() < 0.3 else column)
        pq.write_table(pa.table(columns, header), path := self.path("parquet"), row_group_size=7)
        return path

    def files(self, *kinds):
        paths = [getattr(self, kind)() for kind in kinds] + [self.ontology() for _ in range(self.randrange(3))]
        self.shuffle(paths)
        return paths
