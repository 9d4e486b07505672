"""The protocol: which request asks what, and when files are checked."""

import asyncio
import gc
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version
from time import monotonic

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from elchase.documents import reformat
from elchase.editor import completion, diagnostics, highlighting, hover, navigation
from elchase.editor.faults import Faults, Search
from elchase.editor.project import Project
from elchase.editor.reading import Occurrence, Reading
from elchase.grammar.dsl.characters import WORDS
from elchase.grammar.dsl.lexer import pieces
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax.errors import ElchaseError

_PAUSE = 0.005  # seconds in which a further edit may come, and replace this one
_PATIENCE = 0.15  # after an edit, before what is known so far is shown without waiting for the reasoner

_Asked = lsp.HoverParams | lsp.DefinitionParams | lsp.ReferenceParams | lsp.PrepareRenameParams | lsp.RenameParams


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("elchase", version("elchase"), lsp.TextDocumentSyncKind.Full)
        self.project = Project(lambda text: int(self.workspace.position_codec.client_num_units(text)))
        self.was_shut_down = False
        self._checks: dict[str, asyncio.Task[None]] = {}
        self._marked: dict[str, bool] = {}  # whether a file shows marks, which an edit may have outdated
        # A search of a whole large import must not hold up those that follow an edit.
        self._workers = {whole: ThreadPoolExecutor(1) for whole in (False, True)}

    def check(self, uris: list[str], *, whole: bool = False) -> None:
        for uri in uris:
            self.stop_checking(uri)
            self._checks[uri] = asyncio.ensure_future(self._check(uri, whole))

    def stop_checking(self, uri: str) -> None:
        if task := self._checks.pop(uri, None):
            task.cancel()

    async def _check(self, uri: str, whole: bool) -> None:
        due = monotonic() + _PATIENCE
        await asyncio.sleep(_PAUSE)
        reading = self.project.reading(uri)
        await self._search(reading, due)
        if whole and reading.large:
            await self._search(reading, None)

    async def _search(self, reading: Reading, due: float | None) -> None:
        """With nothing due, of the whole of the large imports, while the marks of the quick search stay."""
        search = Search(reading.for_reasoning(whole=due is None))
        running = asyncio.get_running_loop().run_in_executor(self._workers[due is None], search.run)
        marks = diagnostics.of_reading(reading)
        shown: object = () if marks or self._marked.get(reading.text.uri) else None
        try:
            while not (await asyncio.wait([running], timeout=due and max(due - monotonic(), 4 * _PAUSE)))[0]:
                if search.found is not shown:
                    shown = found = search.found
                    self._publish(reading, marks, found)
            if error := running.exception():
                marks.append(diagnostics.of_failure(reading, error))
            self._publish(reading, marks, search.found)
        finally:
            search.called_off.set()

    def _publish(self, reading: Reading, marks: list[lsp.Diagnostic], faults: Faults | None) -> None:
        text, marks = reading.text, marks + (diagnostics.of_faults(reading, faults) if faults else [])
        self._marked[text.uri] = bool(marks)
        self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(text.uri, marks, text.version))

    def chosen(self, params: _Asked) -> tuple[Reading, Occurrence | None]:
        reading = self.project.reading(params.text_document.uri)
        return reading, reading.at(reading.text.offset(params.position))

    def users(self, reading: Reading, name: str) -> list[Reading]:
        """The readings of all files in which the name may be this one."""
        uris = list(self.workspace.folders) or [self.workspace.root_uri]
        folders = [path for uri in uris if uri and (path := to_fs_path(uri))]
        files = {each.text.name for each in navigation.references([reading], name)}
        return self.project.users(reading.text.uri, files, folders)


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except ElchaseError as error:
        raise JsonRpcException(error.message, lsp.LSPErrorCodes.RequestFailed.value) from None


def _opened(server: Server, params: lsp.DidOpenTextDocumentParams) -> None:
    document = params.text_document
    server.check(server.project.change(document.uri, document.text, document.version), whole=True)


def _changed(server: Server, params: lsp.DidChangeTextDocumentParams) -> None:
    document = params.text_document
    text = server.workspace.get_text_document(document.uri).source
    server.check(server.project.change(document.uri, text, document.version))


def _saved(server: Server, params: object) -> None:
    server.check(server.project.refresh(), whole=True)


def _closed(server: Server, params: lsp.DidCloseTextDocumentParams) -> None:
    uri = params.text_document.uri
    server.stop_checking(uri)
    server.check(server.project.change(uri, None))
    server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, []))


def _hover(server: Server, params: lsp.HoverParams) -> lsp.Hover | None:
    reading, chosen = server.chosen(params)
    with _refusing():
        if chosen is None or not (lines := hover.describe(reading, chosen.name)):
            return None
    content = lsp.MarkupContent(lsp.MarkupKind.Markdown, "\n".join(["```elchase", *lines, "```"]))
    return lsp.Hover(content, navigation.location(chosen).range)


def _complete(server: Server, params: lsp.CompletionParams) -> lsp.CompletionList:
    uri = params.text_document.uri
    text = server.project.texts[uri]
    return lsp.CompletionList(True, completion.complete(server.project.usable(uri), text, text.offset(params.position)))


def _definition(server: Server, params: lsp.DefinitionParams) -> list[lsp.Location]:
    reading, chosen = server.chosen(params)
    return navigation.definitions(reading, chosen.name) if chosen else []


def _references(server: Server, params: lsp.ReferenceParams) -> list[lsp.Location]:
    reading, chosen = server.chosen(params)
    found = navigation.references(server.users(reading, chosen.name), chosen.name) if chosen else []
    return [navigation.location(each) for each in found if each.rank or params.context.include_declaration]


def _prepare_rename(server: Server, params: lsp.PrepareRenameParams) -> lsp.PrepareRenamePlaceholder | None:
    reading, chosen = server.chosen(params)
    if chosen is None:
        return None
    with _refusing():
        navigation.check_renaming([reading], chosen.name)
    return lsp.PrepareRenamePlaceholder(navigation.location(chosen).range, Printer(reading.kb).name(chosen.name))


def _rename(server: Server, params: lsp.RenameParams) -> lsp.WorkspaceEdit | None:
    reading, chosen = server.chosen(params)
    with _refusing():
        return navigation.rename(server.users(reading, chosen.name), chosen.name, params.new_name) if chosen else None


def _format(server: Server, params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit]:
    """A file keeps to words, if it has some and no symbols."""
    text = server.project.texts[params.text_document.uri]
    words = {text.clean[start:end] for _, start, end in pieces(text.clean)}
    ascii = words.isdisjoint(WORDS) and not words.isdisjoint([*WORDS.values(), "SubPropertyOf", "<="])
    try:
        new = reformat(text.clean, text.name, ascii=ascii)
    except ElchaseError:
        return []  # the error is marked already, and formatting on save should not nag
    return [] if new == text.clean else [text.edit(0, len(text.clean), new)]


def _fixes(server: Server, params: lsp.CodeActionParams) -> list[lsp.CodeAction]:
    return diagnostics.fixes(server.project.reading(params.text_document.uri), params.range)


def _highlight(server: Server, params: lsp.SemanticTokensParams) -> lsp.SemanticTokens:
    text, data, last = server.project.texts[params.text_document.uri], [], lsp.Position(0, 0)
    for part, start, end in highlighting.parts(text.clean):
        if part in highlighting.PARTS:
            first = text.position(start)
            step = first.character - (last.character if first.line == last.line else 0)
            length = text.position(end).character - first.character
            data += [first.line - last.line, step, length, highlighting.PARTS.index(part), 0]
            last = first
    return lsp.SemanticTokens(data)


def _shut_down(server: Server, params: None) -> None:
    server.was_shut_down = True


_FEATURES: list[tuple[str, Callable[..., object], object]] = [
    (lsp.TEXT_DOCUMENT_DID_OPEN, _opened, None),
    (lsp.TEXT_DOCUMENT_DID_CHANGE, _changed, None),
    (lsp.TEXT_DOCUMENT_DID_SAVE, _saved, None),
    (lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, _saved, None),
    (lsp.TEXT_DOCUMENT_DID_CLOSE, _closed, None),
    (lsp.TEXT_DOCUMENT_HOVER, _hover, None),
    (lsp.TEXT_DOCUMENT_COMPLETION, _complete, lsp.CompletionOptions(["\\", "'", ":"])),
    (lsp.TEXT_DOCUMENT_DEFINITION, _definition, None),
    (lsp.TEXT_DOCUMENT_REFERENCES, _references, None),
    (lsp.TEXT_DOCUMENT_PREPARE_RENAME, _prepare_rename, None),
    (lsp.TEXT_DOCUMENT_RENAME, _rename, None),
    (lsp.TEXT_DOCUMENT_FORMATTING, _format, None),
    (lsp.TEXT_DOCUMENT_CODE_ACTION, _fixes, lsp.CodeActionOptions([lsp.CodeActionKind.QuickFix])),
    (lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, _highlight, lsp.SemanticTokensLegend(highlighting.PARTS, [])),
    (lsp.SHUTDOWN, _shut_down, None),
]


def serve() -> int:
    """Until the client leaves. The protocol wants status 1 if it does so without a shutdown."""
    server = Server()
    for method, handler, options in _FEATURES:
        server.feature(method, options)(handler)
    gc.enable()  # other commands end too soon to need it
    server.start_io(stdout=os.fdopen(os.dup(sys.stdout.fileno()), "wb"))  # pygls closes it
    return 0 if server.was_shut_down else 1
