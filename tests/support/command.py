"""Running the command in this process."""

import json

from typer.testing import CliRunner

from tapwatch.cli.app import build_app

app = build_app()


def run(*arguments):
    """The finished command, with `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)


def run_json(*arguments):
    """The object that a command prints with --json."""
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def refused(*arguments):
    """The message of a command that must exit 2."""
    result = run(*arguments)
    assert result.exit_code == 2, result.stdout
    return result.stderr
