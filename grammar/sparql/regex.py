"""The regular expressions of REGEX. Python's serve for those that Oxigraph lacks, such as back-references."""

import re
from functools import lru_cache

_FLAGS = {"i": re.IGNORECASE, "s": re.DOTALL, "m": re.MULTILINE, "x": re.NOFLAG, "q": re.NOFLAG}


@lru_cache(maxsize=64)
def is_native(pattern: str, flags: str = "") -> bool:
    """Whether Oxigraph can match with it, and would read it as it is meant."""
    from pyoxigraph import Literal, Store

    if "q" not in flags and re.search(r"-\[|\\[<>]|&&|~~", pattern):  # these are operators only there
        return False
    return bool(Store().query(f'ASK {{ FILTER isLiteral(REGEX("", {Literal(pattern)}, {Literal(flags)})) }}'))


@lru_cache(maxsize=64)
def compile_regex(pattern: str, flags: str = "") -> re.Pattern[str]:
    """Raises ValueError with the cause for a pattern that is malformed or has no counterpart in Python."""
    options = re.NOFLAG
    for flag in flags:
        if flag not in _FLAGS:
            raise ValueError(f"there is no flag {flag!r}")
        options |= _FLAGS[flag]

    def translate(match: re.Match[str]) -> str:
        part = match[0]
        if part[0] == "[":
            if "[" in re.sub(r"\\.", "", part[1:]):
                raise ValueError("character classes cannot be nested or subtracted")
            return part
        if part == "$" and "m" not in flags:
            return r"\Z"  # Python's $ also matches before a final line break
        return "" if part.isspace() and "x" in flags else part

    pattern = re.escape(pattern) if "q" in flags else re.sub(r"\\.|\[(?:\\.|[^\]\\])*+\]|[$\s]", translate, pattern)
    try:
        return re.compile(pattern, options)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(str(error)) from None
