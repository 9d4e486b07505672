"""The content of an element with `rdf:parseType="Literal"`, as exclusive canonical XML with comments."""

from collections.abc import Callable
from xml.parsers.expat import XMLParserType

XML = "http://www.w3.org/XML/1998/namespace"
SEPARATOR = "\x01"  # between the parts of a name; no document can hold it

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"})
_IN_VALUE = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"})


def split(name: str) -> tuple[str, str, str]:
    """The namespace, the local part and the prefix of a name from expat."""
    parts = name.split(SEPARATOR)
    return ("", name, "") if len(parts) == 1 else (parts[0], parts[1], "".join(parts[2:]))


class XmlLiteral:
    """Takes over the parser's events until the element ends, and then hands the text to `end`."""

    def __init__(self, parser: XMLParserType, end: Callable[[str], None]) -> None:
        self._parts: list[str] = []
        self._scopes = [{"": "", "xml": XML}]
        self._finish = end
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda text: self._parts.append(text.translate(_IN_TEXT))
        parser.CommentHandler = lambda text: self._parts.append(f"<!--{text}-->")
        parser.ProcessingInstructionHandler = lambda name, text: self._parts.append(f"<?{name}{text and ' '}{text}?>")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        scope, element = self._scopes[-1], split(name)
        named = sorted((split(key), text) for key, text in attributes.items())
        used = {prefix: namespace for namespace, _, prefix in [element, *(key for key, _ in named if key[2])]}
        new = {prefix: namespace for prefix, namespace in sorted(used.items()) if scope.get(prefix) != namespace}
        pairs = [(f"xmlns{prefix and ':'}{prefix}", namespace) for prefix, namespace in new.items()]
        pairs += [(_qualified(key), text) for key, text in named]
        spelled = "".join(f' {key}="{text.translate(_IN_VALUE)}"' for key, text in pairs)
        self._parts.append(f"<{_qualified(element)}{spelled}>")
        self._scopes.append(scope | new if new else scope)

    def _end(self, name: str) -> None:
        self._scopes.pop()
        if self._scopes:
            self._parts.append(f"</{_qualified(split(name))}>")
        else:
            self._finish("".join(self._parts))


def _qualified(name: tuple[str, str, str]) -> str:
    return f"{name[2]}:{name[1]}" if name[2] else name[1]
