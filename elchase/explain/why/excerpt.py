"""Some axioms of a knowledge base as one of their own."""

from collections.abc import Sequence

from elchase.engine.justification.relevance import names_in
from elchase.explain.citing import citing
from elchase.grammar.dsl.printer import Printer, write
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import KnowledgeBase, Signature
from elchase.grammar.syntax.vocabulary import LABEL, PREFERRED_LABEL
from elchase.render.markup import plain


def excerpt(kb: KnowledgeBase, indexes: Sequence[int], names: Sequence[s.Constant]) -> KnowledgeBase:
    """With their places, and with the kinds, labels and prefixes of their names and of these."""
    part, whole = KnowledgeBase(), kb.signature
    part.extend([kb.axioms[index] for index in indexes], lambda position: kb.place(indexes[position]))
    used = {name for name in (*names_in(part.axioms), *names) if isinstance(name, str)}
    part.signature = Signature(
        *(used & kind for kind in (whole.concepts, whole.roles, whole.data_roles, whole.individuals))
    )
    part.prefixes = {prefix: iri for prefix, iri in kb.prefixes.items() if any(name.startswith(iri) for name in used)}
    labelled = used & kb.labels().keys()
    part.annotations = [each for each in kb.annotations if each[0] in labelled and each[1] in (LABEL, PREFERRED_LABEL)]
    return part


def commented(part: KnowledgeBase, heading: str, labelled: Printer, ascii: bool) -> str:
    """In the DSL. A comment gives each axiom's place, and the axiom with labels where it has any."""
    printer, cite = Printer(part, ascii=ascii), citing(part, labelled)
    comments = {}
    for index, axiom in enumerate(part.axioms):
        line, cited = printer.axiom(axiom), cite(index)
        comments[line] = f"  # {cited.where}" + f"  {plain(cited.text)}" * (cited.text != line)
    lines = [f"# {plain(heading)}", *(line + comments.get(line, "") for line in write(part, ascii=ascii).split("\n"))]
    return "\n".join(lines).rstrip("\n") + "\n"
