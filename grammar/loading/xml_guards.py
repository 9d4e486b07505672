"""The checks that make an XML text safe to hand to any parser."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from xml.parsers import expat

from elchase.grammar.loading import limits
from elchase.grammar.syntax.errors import InputError, LimitError, Place

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")
_FITTING = '<?xml version="1.0"?>'
_REFERENCE = re.compile(r"&([^\s&;#<>\"']+);")
_REFERENCE_IN_BODY = re.compile(rf"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|{_REFERENCE.pattern}", re.DOTALL)
_PREDEFINED = dict.fromkeys(("amp", "lt", "gt", "quot", "apos"), 1)


class _EndOfPrologError(Exception):
    pass


def checked_xml(text: str, place_at: Callable[[int], Place]) -> str:
    """The text with a declaration that fits UTF-8, on the same lines."""
    original = len(text)
    if (match := _DECLARATION.match(text)) and match[0] != _FITTING:
        text = _FITTING + "\n" * match[0].count("\n") + text[match.end() :]
    if "<!DOCTYPE" in text:
        shift = original - len(text)
        _check_entities(text, lambda offset: place_at(max(0, offset + shift)))
    return text


def _declarations(text: str, place_at: Callable[[int], Place]) -> tuple[dict[str, str | None], int]:
    """The general entities (None for an external one), and the offset at which the DOCTYPE ends."""
    entities: dict[str, str | None] = {}
    parser = expat.ParserCreate("utf-8")
    data = text.encode()

    def declare(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if not is_parameter:
            entities.setdefault(name, value)

    def offset() -> int:
        return len(data[: max(0, parser.CurrentByteIndex)].decode(errors="ignore"))

    def stop(*_: object) -> None:
        ends.append(offset())
        raise _EndOfPrologError

    ends: list[int] = []
    parser.EntityDeclHandler = declare
    parser.EndDoctypeDeclHandler = parser.StartElementHandler = stop
    try:
        with suppress(_EndOfPrologError):
            parser.Parse(data, True)
    except expat.ExpatError as error:
        raise xml_error(error, place_at(offset())) from None
    return entities, ends[0]


def _check_entities(text: str, place_at: Callable[[int], Place]) -> None:
    entities, start = _declarations(text, place_at)
    limit = max(limits.FREE_ENTITY_CHARACTERS, limits.MAX_ENTITY_RATIO * len(text))
    sizes = dict(_PREDEFINED)
    depths = dict.fromkeys(sizes, 0)

    def refuse(name: str, message: str, kind: type[InputError | LimitError]) -> InputError | LimitError:
        used = text.find(f"&{name};", start)
        return kind(message, place_at(used if used >= 0 else max(0, text.find(f"&{name};"), text.find("<!ENTITY"))))

    def measure(name: str, within: tuple[str, ...]) -> int:
        if len(within) + depths.get(name, 0) > limits.MAX_NESTING:
            raise refuse(within[0], f"XML entities nest deeper than the limit of {limits.MAX_NESTING}", LimitError)
        if name not in sizes:
            if name in within:
                raise refuse(name, f"the XML entity &{name}; refers to itself", InputError)
            if (value := entities.get(name)) is None:
                cause = "is external, and external entities are never read" if name in entities else "is not declared"
                raise refuse(name, f"the XML entity &{name}; {cause}", InputError)
            inner = _REFERENCE.findall(value)
            sizes[name] = len(value) + sum(measure(other, (*within, name)) for other in inner)
            depths[name] = 1 + max((depths[other] for other in inner), default=0)
        return sizes[name]

    uses = Counter(_REFERENCE_IN_BODY.findall(text, start))
    del uses[""]
    # Some parsers expand an entity where it is declared, so unused ones count too.
    uses.update(name for name, value in entities.items() if value is not None)
    total = 0
    for name, count in uses.items():
        total += count * measure(name, ())
        if total > limit:
            raise refuse(name, f"XML entities expand to more than the limit of {limit:,} characters", LimitError)


def xml_error(error: expat.ExpatError, place: Place) -> InputError | LimitError:
    cause = expat.ErrorString(error.code)
    if "amplification" in cause:
        return LimitError("XML entities expand beyond the limit of the XML parser", place)
    return InputError(f"this is not well-formed XML: {cause}", place)
