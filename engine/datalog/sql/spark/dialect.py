"""DuckDB's SQL as Spark's. Import it only once sqlglot is known to be there."""

import re
from collections.abc import Callable

import sqlglot
from sqlglot import exp

from elchase.engine.datalog.sql.database import literal

_STRING = r"'[^']*(?:''[^']*)*'"
_NUL = " || chr(0) || "
_QUOTED = re.compile(rf'"[^"]*"|({_STRING}(?:{re.escape(_NUL)}{_STRING})*)')
_PLAIN = re.compile(r"[^\x00-\x1f'`\"\\$]{0,40}")
_MARK = re.compile(r"`[^`]*`|'\$(\d+)'")


def translate(sql: str, small: bool, is_lopsided: Callable[[str, str], bool]) -> str:
    """A `small` statement stays in one partition. `is_lopsided` takes the tables on the two sides of an anti-join."""
    strings: list[str] = []
    tree = _parse(sql, strings)
    for select in list(tree.find_all(exp.Select)):
        if small and (select.args.get("joins") or not select.args.get("from_")):  # Spark loses track of it there
            select.set("hint", exp.Hint(expressions=[exp.Anonymous(this="COALESCE", expressions=[exp.convert(1)])]))
        _zip_lists(select)
        _reduce_anti_join(select, is_lopsided)
        if (offset := select.args.get("offset")) and offset.expression.name == "0":
            offset.pop()  # Spark keeps the order of joins anyway
    for call in tree.find_all(exp.Anonymous):
        if call.name.lower() == "hash":
            call.set("this", "xxhash64")  # Spark's `hash` has 32 bits
    text = tree.sql("spark", copy=False, identify=True, unsupported_level=sqlglot.ErrorLevel.RAISE)
    return _MARK.sub(lambda found: _string(strings[int(found[1])]) if found[1] else found[0], text)


def hoist(step: str, name: str, store: Callable[[str], str]) -> str:
    """The step of a recursion, with each joined subquery that does not read `name` replaced by a table of its rows."""
    strings: list[str] = []
    tree = _parse(step, strings)

    def text(part: exp.Expr) -> str:
        marks = re.compile(r"\"[^\"]*\"|'\$(\d+)'")
        return marks.sub(lambda found: literal(strings[int(found[1])]) if found[1] else found[0], part.sql("duckdb"))

    for join in tree.args.get("joins") or ():
        joined = join.this
        if isinstance(joined, exp.Subquery) and all(table.name != name for table in joined.find_all(exp.Table)):
            joined.replace(exp.table_(store(text(joined.this)), alias=joined.alias))
    return text(tree)


def _parse(sql: str, strings: list[str]) -> exp.Expr:
    """Long and unusual strings go round sqlglot, as numbered marks. So no dialect's escapes can touch them."""

    def lift(found: re.Match[str]) -> str:
        if found[1] is None or _PLAIN.fullmatch(found[1][1:-1]):
            return found[0]
        strings.append("\0".join(part[1:-1].replace("''", "'") for part in re.findall(_STRING, found[1])))
        return f"'${len(strings) - 1}'"

    return sqlglot.parse_one(_QUOTED.sub(lift, sql), read="duckdb")


def _string(text: str) -> str:
    return "'" + re.sub(r"[\x00-\x1f'\\$]", lambda found: f"\\u{ord(found[0]):04x}", text) + "'"


def _zip_lists(select: exp.Select) -> None:
    """DuckDB unnests the lists of one SELECT side by side. Spark would take their product, or refuse."""
    lists = [each for output in select.expressions for each in output.find_all(exp.Explode)]
    if lists and not select.args.get("from_"):
        zipped = exp.Anonymous(this="arrays_zip", expressions=[each.this for each in lists])
        for number, each in enumerate(lists):
            each.replace(exp.column(str(number), quoted=True))
        rows = exp.select(exp.Anonymous(this="inline", expressions=[zipped]))
        select.from_(rows.subquery("zipped", copy=False), copy=False)


def _reduce_anti_join(select: exp.Select, is_lopsided: Callable[[str, str], bool]) -> None:
    """Spark can broadcast only the right side, and would shuffle all known facts to test a few new ones."""
    joins = select.args.get("joins")
    if joins and joins[0].kind == "ANTI" and (using := joins[0].args.get("using")):
        left, right = select.args["from_"].this, joins[0].this
        if isinstance(left, exp.Table) and is_lopsided(left.name, " ".join(t.name for t in right.find_all(exp.Table))):
            semi = exp.Join(this=left.copy(), kind="SEMI", using=[column.copy() for column in using])
            reduced = exp.Select(expressions=[exp.Star()], from_=exp.From(this=right.copy()), joins=[semi])
            right.replace(reduced.subquery(right.alias_or_name, copy=False))


def output_names(sql: str) -> list[str]:
    tree = _parse(sql, [])
    assert isinstance(tree, exp.Query)
    return tree.named_selects
