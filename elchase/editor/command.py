"""elchase lsp"""

import click

from elchase.grammar.syntax.errors import missing_package


@click.command()
@click.option("--stdio", is_flag=True, expose_value=False, hidden=True)  # clients add it unasked
def lsp() -> int:
    """Serve an editor by the Language Server Protocol, on standard input and output."""
    try:
        from elchase.editor.server import serve
    except ModuleNotFoundError as error:
        raise missing_package("pygls", "editor") from error
    return serve()
