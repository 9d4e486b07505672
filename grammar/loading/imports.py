"""Find the local file that an import means. Nothing is ever fetched."""

import os
from pathlib import Path
from urllib.parse import unquote, urlsplit

from elchase.grammar.loading.source import Files
from elchase.grammar.syntax.errors import InputError, Notice

CATALOG = "catalog-v001.xml"
_SUFFIXES = ("", ".owl", ".ofn", ".owx", ".ttl", ".rdf", ".obo", ".nt", ".jsonld", ".kb", ".omn", ".json")


class Resolver:
    """Looks imports up as paths and in the OASIS catalogs that Protégé and ROBOT keep beside an ontology."""

    def __init__(self, notices: list[Notice], files: Files) -> None:
        self._notices = notices
        self._files = files
        self._catalogs: dict[str, list[tuple[str, bool, str]]] = {}

    def stated(self, target: str, folders: list[Path]) -> Path | None:
        """The file that a catalog in one of the folders gives, or else the path itself, from the first folder."""
        for folder in folders:
            for name, is_prefix, location in self._catalog(folder / CATALOG):
                matches = target.startswith(name) if is_prefix else target == name
                if matches and (path := _local_file(location + target[len(name) :], Path(), self._files)):
                    return path
        return _local_file(target, folders[0], self._files) if folders else None

    def neighbours(self, target: str, folder: Path) -> list[Path]:
        """Files in the folder that are named as the IRI ends. One counts only if it has that ontology IRI."""
        name = unquote(target.rstrip("/#").rpartition("/")[2])
        if not name or os.path.basename(name) != name:
            return []
        names = (name + suffix + packed for suffix in _SUFFIXES for packed in ("", ".gz"))
        return [folder / name for name in names if self._files.has(folder / name)]

    def _catalog(self, path: Path) -> list[tuple[str, bool, str]]:
        key = os.path.realpath(path)
        if key not in self._catalogs:
            self._catalogs[key] = []
            if self._files.has(path):
                try:
                    self._read_catalog(path, self._catalogs[key])
                except InputError as error:
                    self._notices.append(Notice(f"the rest of this catalog is ignored: {error.message}", error.place))
        return self._catalogs[key]

    def _read_catalog(self, path: Path, entries: list[tuple[str, bool, str]]) -> None:
        from xml.parsers import expat

        from elchase.grammar.loading.xml_guards import xml_error

        bases = [str(path)]
        following: list[Path] = []

        def locate(reference: str) -> str:
            if _scheme(reference):
                return reference
            return os.path.join(os.path.dirname(bases[-1]), reference) if reference else bases[-1]

        def start(tag: str, attributes: dict[str, str]) -> None:
            bases.append(locate(attributes.get("xml:base", "")))
            match tag.rpartition(":")[2], attributes:
                case ("uri", {"name": name, "uri": uri}) | ("system", {"systemId": name, "uri": uri}):
                    entries.append((name, False, locate(uri)))
                case ("rewriteURI", {"uriStartString": name, "rewritePrefix": uri}) | (
                    "rewriteSystem",
                    {"systemIdStartString": name, "rewritePrefix": uri},
                ):
                    entries.append((name, True, locate(uri)))
                case "nextCatalog", {"catalog": uri} if other := _local_file(locate(uri), Path(), self._files):
                    following.append(other)

        source = self._files.read(path)
        parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler = start
        parser.EndElementHandler = lambda _: bases.pop()
        try:
            parser.Parse(source.xml(), True)
        except expat.ExpatError as error:
            raise xml_error(error, source.place(error.lineno, error.offset + 1)) from None
        finally:  # as XML Catalogs 1.1 says: exact entries, then the longest start, then the next catalogs
            entries.sort(key=lambda entry: (entry[1], -len(entry[0])))
            for other in following:
                entries.extend(list(self._catalog(other)))


def _scheme(reference: str) -> str:
    head, colon, _ = reference.partition(":")
    return head.lower() if colon and len(head) > 1 and head.isalnum() else ""  # one letter is a Windows drive


def _local_file(reference: str, folder: Path, files: Files) -> Path | None:
    if scheme := _scheme(reference):
        if scheme != "file" or (reference[5:7] == "//" and not reference[7:].startswith(("/", "localhost/"))):
            return None
        reference = urlsplit(reference).path
        if os.name == "nt" and reference[2:3] == ":":
            reference = reference[1:]
    if reference.startswith(("//", "\\\\")):  # a network share
        return None
    spellings = (reference, unquote(reference), reference.replace("\\", "/"))
    paths = (folder / (spelling + packed) for packed in ("", ".gz") for spelling in spellings)
    return next((path for path in paths if files.has(path)), None)
