"""Every `python` and `sh` block of the docs runs, and so does every example.

A page's blocks run in order, in a folder with Net1.inp and Net3.inp. A block with a `title` is a
file, and is written first. `console` blocks install things or need other machines, and do not run.
Nor do `pycon` blocks, whose output depends on timing.
"""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from command import run
from public_data import data_path, network_path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
EXAMPLES = sorted(set(ROOT.glob("examples/*.py")) - {ROOT / "examples/example_frame.py"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_a_page(page, here):
    text, names = page.read_text("utf-8"), {}
    for name in ("Net1", "Net3"):
        if f"{name}.inp" in text:
            shutil.copy(network_path(name), here)
    for language, title, code in BLOCK.findall(text):
        if title:
            (here / title).write_text(code, "utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for words in filter(
                None, (shlex.split(line, comments=True) for line in code.splitlines())
            ):
                result = run(*words[1:])
                assert (words[0], result.exit_code) == ("tapwatch", 0), (words, result.stderr)
    plt.close("all")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_front_page_lists_every_page():
    docs = ROOT / "docs"
    listed = re.findall(r"^\| \[.+?\]\((.+?)\)", (docs / "index.md").read_text("utf-8"), re.M)
    assert {docs / page for page in ["index.md", *listed]} == set(docs.rglob("*.md"))


def run_example(script, folder, monkeypatch, *options):
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr(sys, "argv", [script.name, "--quick", "--out", str(folder), *options])
    runpy.run_path(str(script))
    assert (folder / f"{script.stem}.png").stat().st_size > 10_000


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.name)
def test_an_example(script, tmp_path, monkeypatch):
    run_example(script, tmp_path, monkeypatch)


def test_real_cascades(tmp_path, monkeypatch, capsys):
    cascades = str(data_path("cascades/twitter.txt"))
    run_example(ROOT / "examples/news_cascades.py", tmp_path, monkeypatch, "--cascades", cascades)
    assert "The best 3 (optimal)" in capsys.readouterr().out
