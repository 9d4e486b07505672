"""The query cases of tests/cases."""

import json
from pathlib import Path

FILES = sorted((Path(__file__).parent.parent / "cases").glob("*.jsonl"))
CASES = [json.loads(line) for path in FILES for line in path.read_text(encoding="utf-8").splitlines()]


def expected_rows(case):
    return {tuple(row) for row in case["answers"]}
