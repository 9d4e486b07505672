"""Reads files into the tables of an SQL engine.

Files are read in blocks of 2 MiB, with the same axioms, errors and warnings as the ordinary readers give. A text file
of up to 32 KiB is read whole. These parts of a streamed file stay in memory:

- Annotations such as `rdfs:label`, at about 300 bytes each. None is dropped.
- Axioms other than plain assertions, which includes `owl:sameAs` and `owl:differentFrom`, and assertions with a blank
  node.
- Triples whose subject is a class, a property, or an individual that a class expression or a list names.
- Triples with a malformed IRI, a rare form of language tag, or `rdf:PlainLiteral`.
- Cells that name an individual by its `'label'`.
- The names of individuals that are in no assertion.

Each block is split into columns by Arrow, where regular expressions pick the lines that are plain data beyond doubt.
The ordinary reader gets all other lines, and *witnesses*: the first triple or cell of each sort that it could treat
differently. It decides the kinds of properties and gives the messages, and the rows in the database follow their
witness. A bare name in a table finds its individual by a join. Strings and plain numbers get their values column by
column; other literals get theirs in Python, once for each distinct one in a block.

On Spark too the splitting runs in the driver's process, since Spark neither numbers lines nor composes accents.
Blocks go on to the workers about 16 MiB at a time, and all joins run there. So the workers need not see the files,
and reading is no faster on many machines than on one.
"""
