"""Users' text as text in HTML, DOT, Markdown and terminals, and the frame of a self-contained page."""

import re
from collections.abc import Iterable, Sequence
from html import escape

# Scoped by a class, so that a fragment leaves the rest of a notebook alone.
STYLE = """
.elchase { font: 15px/1.5 system-ui, sans-serif; text-align: left }
.elchase h1 { font-size: 1.35em; overflow-wrap: anywhere }
.elchase h2 { font-size: 1.1em; margin: 1.4em 0 .4em; overflow-wrap: anywhere }
.elchase code { font: .93em ui-monospace, monospace; overflow-wrap: anywhere; white-space: pre-wrap; background: none }
.elchase table { border-collapse: collapse; margin: .4em 0 }
.elchase th, .elchase td { border-bottom: 1px solid #8884; padding: .15em 1.2em .15em 0; text-align: left }
.elchase summary { cursor: pointer }
.elchase .note { opacity: .7 }
.elchase .warning { border-left: 3px solid #d97706; padding-left: .6em }
.elchase .picture { overflow: auto; margin: .6em 0 }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def plain(text: str) -> str:
    """One line without control characters: those are spelled as escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def html(text: str) -> str:
    """For element content and quoted attributes, in HTML and SVG."""
    return escape(plain(text))


def html_code(text: str) -> str:
    return f"<code>{html(text)}</code>"


def html_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """All cells are plain text."""
    head = "".join(f"<th>{html(cell)}</th>" for cell in header)
    body = "".join(f"<tr>{''.join(f'<td>{html_code(cell)}</td>' for cell in row)}</tr>\n" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"


def html_gaps(gaps: Sequence[object]) -> str:
    """The warning for an incomplete result; nothing for a complete one."""
    causes = "; ".join(map(str, gaps[:3])) + (f"; and {len(gaps) - 3} more" if len(gaps) > 3 else "")
    return f'<p class="warning">The result may be incomplete: {html(causes)}</p>' if gaps else ""


def fragment(body: str, style: str = "") -> str:
    """For a notebook. `body` is HTML; the two `_ignore` classes keep MathJax away from dollar signs."""
    return f'<style>{STYLE}{style}</style>\n<div class="elchase tex2jax_ignore mathjax_ignore">\n{body}\n</div>\n'


def page(title: str, body: str, style: str = "") -> str:
    """A whole page that can neither run a script nor load anything. `title` is plain text, and `body` HTML."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{html(title)}</title>\n"
        "<style>:root { color-scheme: light dark } body { margin: 2em auto; max-width: 76em; padding: 0 1em }"
        f'{STYLE}{style}</style>\n</head>\n<body class="elchase">\n{body}\n</body>\n</html>\n'
    )


def dot(*lines: str) -> str:
    """A quoted DOT string with these lines. Graphviz reads backslashes and entities in labels."""
    escaped = (plain(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'


def markdown(text: str) -> str:
    """Running text. Names are better off in `markdown_code`, where no renderer makes links of them."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", plain(text))


def markdown_code(text: str) -> str:
    """A code span; not for table cells, where a bar would end it."""
    text = plain(text)
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    pad = " " if not text or text[0] in "` " or text[-1] in "` " else ""
    return f"{fence}{pad}{text}{pad}{fence}"


def markdown_block(lines: Iterable[str]) -> list[str]:
    """The lines of a fenced block."""
    lines = list(map(plain, lines))
    fence = "`" * max([3, *(len(run) + 1 for line in lines for run in re.findall("`+", line))])
    return [fence + "text", *lines, fence]
