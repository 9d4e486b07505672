"""Names that people take for one another."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple
from unicodedata import normalize

from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.lookup import local_part, obo_id
from elchase.grammar.syntax.trees import Constant, Literal, is_blank
from elchase.grammar.syntax.vocabulary import LABEL, OBO, PREFERRED_LABEL, SHORTHAND

NAMING = (LABEL, PREFERRED_LABEL, SHORTHAND)
# Cyrillic and Greek letters with the shape of Latin ones
_LATIN = str.maketrans("АВЕКМНОРСТХІаеорсухіѕΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABEKMHOPCTXIaeopcyxisABEZHIKMNOPTYXo")
_SEPARATORS = r"(?<=[^\W\d_])[\s_-]+(?=[^\W_])|(?<=\d)[\s_-]+(?=[^\W\d_])"


def fold(word: str) -> str:
    """The word up to case, the shape of letters, and separators that do not stand between two digits."""
    if not word.isascii():
        word = normalize("NFKC", word).translate(_LATIN)
    return (word if word.isalnum() else re.sub(_SEPARATORS, "", word)).casefold()


class Twin(NamedTuple):
    name: str
    how: str  # "local part", "label", "spelling", "typo" or "id"


def twins(
    kind: set[str],
    suspects: Iterable[str],
    bare: Container[str],
    annotations: Sequence[tuple[str, str, Constant]],
) -> dict[str, list[Twin]]:
    """For each suspect that has any, the other names of this kind that it may stand for.

    A name is compared with those of its namespace. One that is written `bare` is compared with all, and with labels.
    """
    wanted: dict[str, list[str]] = {}
    found: dict[str, list[Twin]] = {}
    for suspect in suspects:
        if not is_blank(suspect) and (local := local_part(suspect)):
            wanted.setdefault(fold(local), []).append(suspect)
    endings = {key[-5:] for key in wanted}
    for name in kind if wanted else ():
        if name[-5:].isdecimal() and name[-5:] not in endings:  # most names of a large ontology
            continue
        local = local_part(name)
        for suspect in wanted.get(fold(local), ()):
            if suspect == name or is_blank(name):
                continue
            own = local_part(suspect)
            if own == local and suspect in bare:
                found.setdefault(suspect, []).append(Twin(name, "local part"))
            elif _are_confused(own, local) and (suspect in bare or suspect.removesuffix(own) + local == name):
                found.setdefault(suspect, []).append(Twin(name, "spelling"))
    for name, role, value in annotations if wanted else ():
        if role in NAMING and name in kind and isinstance(value, Literal):
            for suspect in wanted.get(fold(value.lexical), ()):
                if suspect != name and suspect in bare:
                    found.setdefault(suspect, []).append(Twin(name, "label"))
    return found


def _are_confused(first: str, second: str) -> bool:
    """Formulas tell r from R, and C1 from c1."""
    return first != second and (sum(map(str.isalpha, first)) > 1 or not (first + second).isascii())


def typos(kind: set[str], suspect: str) -> Iterator[Twin]:
    """The names from which the suspect differs by two swapped letters or a doubled one, inside a word."""
    local = local_part(suspect)
    for at in range(len(suspect) - len(local) + 1, len(suspect) - 1) if len(local) > 4 else ():
        head, this, following, tail = suspect[:at], suspect[at], suspect[at + 1], suspect[at + 2 :]
        if this.islower() and not (this in "ivx" and (following in "ivx" or not following.islower())):  # no numeral
            for middle in (this + this + following, this if this == following else following + this):
                if head + middle + tail in kind and (following.islower() or len(middle) == 3):
                    yield Twin(head + middle + tail, "typo")


def padded_ids(kind: set[str], suspect: str) -> Iterator[Twin]:
    """The OBO ids that differ from the suspect in their leading zeros, as GO:0005634 does from GO:005634."""
    space, _, number = (obo_id(suspect) or "").partition(":")
    for width in range(1, 10) if number.isdigit() else ():
        if (name := f"{OBO}{space}_{number.lstrip('0').zfill(width)}") != suspect and name in kind:
            yield Twin(name, "id")


def confusable(kind: set[str], bare: Container[str], annotations: Sequence[tuple[str, str, Constant]]) -> set[str]:
    """All names of the kind that may be taken for another."""
    alike = twins(kind, kind, bare, annotations).keys()
    return {name for name in kind if name in alike or any(typos(kind, name)) or any(padded_ids(kind, name))}


def like_roles(concepts: set[str]) -> set[str]:
    """Those that start as the names of roles usually do."""
    return {name for name in concepts if local_part(name)[:1].islower()}


def kinds_of(signature: Signature) -> tuple[set[str], set[str], set[str]]:
    """The groups in which names are compared. Patient(patient) and Parent ⊑ ∃parent.⊤ are no slips."""
    return signature.concepts, signature.roles | signature.data_roles, signature.individuals
