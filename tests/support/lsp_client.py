"""An editor for the tests: the client of pygls, talking to a real `elchase lsp` process."""

import asyncio
import sys

from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient


class Editor:
    def __init__(self, folder):
        self.folder, self.texts, self._versions, self._marks = folder, {}, 0, {}
        self._loop = asyncio.new_event_loop()
        self.client = LanguageClient("tests", "1")
        self.client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
            lambda params: self._marks.update({params.uri: params})
        )
        self.run(self.client.start_io(sys.executable, "-m", "elchase", "lsp", "--stdio"))
        self.ask("initialize", lsp.InitializeParams(lsp.ClientCapabilities(), root_uri=folder.as_uri()))
        self.tell("initialized", lsp.InitializedParams())

    def run(self, awaitable):
        return self._loop.run_until_complete(asyncio.wait_for(awaitable, 60))

    def ask(self, method, params):
        return self.run(getattr(self.client, f"{method}_async")(params))

    def tell(self, method, params):
        async def send():
            getattr(self.client, method)(params)

        self.run(send())

    def leave(self):
        """The exit status."""
        self.ask("shutdown", None)
        self.tell("exit", None)
        status = self.run(self.client._server.wait())
        self.run(self.client.stop())
        self._loop.close()
        return status

    def id(self, name):
        return lsp.TextDocumentIdentifier((self.folder / name).as_uri())

    def type(self, name, text):
        """Open the file with this text, or change it to that."""
        uri, self._versions = self.id(name).uri, self._versions + 1
        self._marks.pop(uri, None)
        if name in self.texts:
            document = lsp.VersionedTextDocumentIdentifier(self._versions, uri)
            change = lsp.TextDocumentContentChangeWholeDocument(text)
            self.tell("text_document_did_change", lsp.DidChangeTextDocumentParams(document, [change]))
        else:
            item = lsp.TextDocumentItem(uri, "elchase", self._versions, text)
            self.tell("text_document_did_open", lsp.DidOpenTextDocumentParams(item))
        self.texts[name] = text, self._versions

    def close(self, name):
        del self.texts[name]
        self.tell("text_document_did_close", lsp.DidCloseTextDocumentParams(self.id(name)))

    def marks(self, name, until=lambda marks: True):
        """Those of the latest version, once they meet the condition."""

        async def wait():
            while True:
                latest = self._marks.get(self.id(name).uri)
                if latest and latest.version == self.texts[name][1] and until(latest.diagnostics):
                    return list(latest.diagnostics)
                await asyncio.sleep(0.002)

        return self.run(wait())

    def at(self, name, before):
        """The file, and the position after the first occurrence of `before`."""
        text = self.texts[name][0]
        lines = text[: text.index(before) + len(before)].split("\n")
        return {
            "text_document": self.id(name),
            "position": lsp.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2),
        }


def span(text, range):
    lines = text.split("\n")
    return [
        sum(len(line) + 1 for line in lines[: each.line])
        + len(lines[each.line].encode("utf-16-le")[: 2 * each.character].decode("utf-16-le"))
        for each in (range.start, range.end)
    ]


def covered(text, range):
    return text[slice(*span(text, range))]


def edited(text, edits):
    for (start, end), new in sorted(((span(text, edit.range), edit.new_text) for edit in edits), reverse=True):
        text = text[:start] + new + text[end:]
    return text
