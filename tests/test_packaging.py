import ast
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
LAYERS = ["grammar", "translator", "engine", "elchase"]
ALLOWED_IN_DATALOG = ("elchase.engine.datalog", "elchase.grammar.errors", "elchase.grammar.runtime")
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def sources():
    return [path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]


def test_every_folder_of_code_is_a_listed_package():
    folders = {".".join(path.parent.relative_to(ROOT).parts) for path in sources()}
    assert {name if name.startswith("elchase") else f"elchase.{name}" for name in folders} == set(SETUP["packages"])


def test_every_other_file_is_package_data():
    packages = {path.parent for path in sources()}
    shipped = {path for folder in packages for pattern in SETUP["package-data"]["*"] for path in folder.glob(pattern)}
    files = {path for layer in LAYERS for path in (ROOT / layer).rglob("*") if path.is_file()}
    assert {path for path in files if path.suffix not in (".py", ".pyc")} == shipped


def test_imports_point_one_way():
    for path in sources():
        own = LAYERS.index(path.relative_to(ROOT).parts[0])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "elchase":
                layer = [*node.module.split("."), ""][1]
                assert (LAYERS.index(layer) if layer in LAYERS else 3) <= own, (path, node.module)
                if path.parent.name == "datalog":
                    assert node.module.startswith(ALLOWED_IN_DATALOG), path
