"""The help, and the recipe for a new command."""

import sys
import textwrap

import pytest
from command import run
from public_data import network_path
from typer.testing import CliRunner

from tapwatch.cli import app, commands


@pytest.mark.parametrize("name", ["", *app.COMMANDS])
def test_the_help_shows_no_types_and_no_keywords(name):
    text = run(*name.split(), "--help").stdout
    assert not any(mark in text for mark in ("<bool>", "<str>", "<int>", "`"))
    if name:
        assert 0 < text.index("Common options") < text.index("Running")


def test_a_new_command(tmp_path, monkeypatch):
    (tmp_path / "count.py").write_text(
        textwrap.dedent('''
            from tapwatch.api.requests.simulation import SourceRequest
            from tapwatch.cli.declaring import SOURCE, Command, Typed

            def run(source: str, typed: Typed) -> None:
                """Count the events."""
                from tapwatch.api.load import load_table

                print(len(load_table(source, typed.make(SourceRequest)).events))

            COMMAND = Command(run, SOURCE, [SourceRequest], common=["--events"])
        ''')
    )
    monkeypatch.setattr(commands, "__path__", [*commands.__path__, str(tmp_path)])
    extended = app.build_app([*app.COMMANDS, "count"])
    del sys.modules["tapwatch.cli.commands.count"]
    words = ["count", str(network_path("Net1")), "--starts", "0h,1h"]
    assert CliRunner().invoke(extended, words).stdout == "18\n"
    assert "--starts:" in CliRunner().invoke(extended, [*words[:3], "soon"]).stderr
