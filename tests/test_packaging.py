import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
LAYERS = ["grammar", "translator", "engine", "elchase"]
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
    assert {path for path in files if path.suffix not in (".py", ".pyc", ".so", ".pyd")} == shipped
