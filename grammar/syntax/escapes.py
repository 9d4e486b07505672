"""Text as the writers must spell it, so that reading gives it back."""

import re
import unicodedata
from collections.abc import Callable

from elchase.grammar.syntax.errors import InputError

_XML = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}


def escaped(text: str, special: str, escape: Callable[[str], str]) -> str:
    """`special` is the content of a character class, to which the control characters are added."""
    result = re.sub(f"[\x00-\x1f{special}]", lambda found: escape(found[0]), text)
    if result.isascii() or unicodedata.is_normalized("NFC", ">" + result):
        return result
    # Reading would compose these accents, even with the markup before them.
    return re.sub("[^\x00-\x7f]", lambda found: escape(found[0]), result)


def xml_text(text: str) -> str:
    if found := re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", text):
        raise InputError(f"XML cannot hold the character U+{ord(found[0]):04X} in {text[:60]!r}; write Turtle instead")
    return escaped(text, '&<>"', lambda c: _XML.get(c) or f"&#{ord(c)};")
