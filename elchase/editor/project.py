"""The open files, and the latest reading of each."""

import os
from pathlib import Path

from pygls.uris import to_fs_path

from elchase.editor.loading import Loader
from elchase.editor.reading import Reading
from elchase.editor.text import Text, Units
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import ElchaseError


def _real(text: Text) -> str:
    return os.path.realpath(text.path) if text.path else text.uri


class Project:
    def __init__(self, units: Units) -> None:
        self.texts: dict[str, Text] = {}  # by URI
        self._units = units
        self._loader = Loader(lambda path: text.source() if (text := self._opened(path)) else None)
        self._readings: dict[str, Reading] = {}
        self._usable: dict[str, Reading] = {}

    def change(self, uri: str, raw: str | None, version: int | None = None) -> list[str]:
        """Note a new text, or with None that the file is closed. Returns the open files to check again."""
        path = to_fs_path(uri) if uri.startswith("file:") else None
        text = self.texts[uri] = Text(uri, Path(path) if path else None, raw or "", self._units, version)
        if raw is None:
            for table in (self.texts, self._readings, self._usable):
                table.pop(uri, None)
        touched = [each for each in self.texts if each == uri or self._may_import(each, _real(text))]
        for each in touched:
            self._readings.pop(each, None)
        return touched

    def refresh(self) -> list[str]:
        """After a change on the disk."""
        self._readings.clear()
        return list(self.texts)

    def _may_import(self, uri: str, path: str) -> bool:
        reading = self._readings.get(uri)
        return reading is None or not reading.is_read or path in map(os.path.realpath, reading.kb.imported)

    def reading(self, uri: str) -> Reading:
        if uri not in self._readings:
            reading = self._readings[uri] = Reading(self.texts[uri], self._loader, self._text_of)
            if reading.is_read:
                self._usable[uri] = reading
        return self._readings[uri]

    def usable(self, uri: str) -> Reading:
        """The last reading that gave a knowledge base, which has the names to complete and takes no time."""
        return self._usable.get(uri) or self.reading(uri)

    def users(self, uri: str, files: set[str], folders: list[str]) -> list[Reading]:
        """The reading of this file, and of the `.kb` files, open or in the folders, that import one of `files`."""
        paths = {os.path.realpath(file) for file in files}
        texts = {_real(text): text for text in self.texts.values()}
        for path in _kb_files(folders):
            try:
                if path not in texts:
                    texts[path] = self._text_of(Source.from_path(path))
            except (OSError, ElchaseError):
                continue  # not a text, so it uses no name
        readings = [self.reading(uri)]
        for text in texts.values():
            if text.uri != uri and "import" in text.clean:
                is_open = text.uri in self.texts
                other = self.reading(text.uri) if is_open else Reading(text, self._loader, self._text_of)
                is_suspect = not other.is_read and any(os.path.basename(path) in text.clean for path in paths)
                if is_suspect or not paths.isdisjoint(map(os.path.realpath, other.kb.imported)):
                    readings.append(other)
        return readings

    def _opened(self, path: str) -> Text | None:
        return next((text for text in self.texts.values() if _real(text) == path), None)

    def _text_of(self, source: Source) -> Text:
        path = Path(os.path.realpath(source.name))
        if opened := self._opened(str(path)):
            return opened
        try:
            raw = source.data.decode("utf-8-sig")
        except UnicodeDecodeError:
            raw = source.text
        text = Text(path.as_uri(), path, raw, self._units)
        text.name = source.name
        return text


def _kb_files(folders: list[str]) -> list[str]:
    found = []
    for folder in folders:
        for parent, below, files in os.walk(folder):
            below[:] = (name for name in below if not name.startswith(".") and name != "node_modules")
            found += [os.path.realpath(os.path.join(parent, name)) for name in files if name.endswith(".kb")]
    return found
