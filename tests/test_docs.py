"""Runs the examples of the README and the manual, each page in its own copy of examples/."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

import elchase
from elchase.cli.main import cli
from elchase.grammar.dsl.query import parse_query
from elchase.grammar.sparql.reader import is_sparql, parse_sparql

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def run_console(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        done = subprocess.run(
            ["bash", "-c", command], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=os.environ | {"PATH": path}
        )
        # A line of three dots stands for any lines.
        pattern = re.escape(expected.rstrip()).replace(re.escape("..."), "(?s:.*)")
        assert re.fullmatch(pattern, done.stdout.decode().rstrip()), f"{command}\n{done.stdout.decode()}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    assert text.startswith("# ")
    for language, file, block in re.findall(r'^```(\w+)(?: title="(\S+)")?\n(.*?)^```$', text, re.M | re.S):
        if file:
            Path(file).write_text(block, "utf-8")
        if language == "console":
            run_console(block)
        elif language == "kb":
            assert isinstance(elchase.parse(block), elchase.KnowledgeBase)
        elif language == "query":
            (parse_sparql if is_sparql(block) else parse_query)(block, elchase.KnowledgeBase())
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, clear_globs=False).failed
            names = example.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"^```.*?^```$|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.M | re.S)
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", prose):
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    assert page.name == "README.md" or page.relative_to(ROOT).as_posix() in PAGES[0].read_text("utf-8")


def test_the_picture_in_the_readme_is_that_of_its_command(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    run_console(re.search(r"^\$ .* -o why\.svg\n", PAGES[0].read_text("utf-8"), re.M)[0])
    # The layout depends on the fonts at hand, and the text does not.
    drawn, shown = (
        re.findall(r">([^<]+)</text>", (at / "why.svg").read_text("utf-8")) for at in (tmp_path, ROOT / "docs")
    )
    assert drawn
    assert sorted(drawn) == sorted(shown)


def test_the_manual_names_every_command_option_and_format():
    reference = (ROOT / "docs" / "cli.md").read_text("utf-8")
    words = {word for page in PAGES[2:] for word in re.findall(r"[\w-]+", page.read_text("utf-8"))}
    context = click.Context(cli)
    for name in cli.list_commands(context):
        assert re.search(rf"^\| `{name}[ `]", reference, re.M)
        for option in cli.get_command(context, name).params:
            if isinstance(option, click.Option) and not option.hidden:
                assert words & {spelling.replace("--new-", "--old-") for spelling in option.opts}, (name, option.opts)
                if "--format" in option.opts:
                    assert [each for each in option.type.choices if f"`{each}`" not in reference] == []


def test_the_manual_names_the_whole_interface():
    words = re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text("utf-8"))
    assert set(elchase.__all__) - set(words) == set()
