"""Every public call describes each of its parameters, and has an example that runs."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pytest

import tapwatch as tw


def public(module):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value)
        elif callable(value):
            yield pytest.param(value, id=f"{module.__name__}.{name}")


def described(docstring):
    """The names that head the entries of the Parameters section."""
    section = re.search(r"Parameters\n-+\n(.*?)(\n\n\w[\w ]*\n---|\Z)", docstring, re.DOTALL)
    headings = re.findall(r"(?m)^(\S[^:\n]*)", section[1]) if section else []
    return {name.strip(" *\\") for heading in headings for name in heading.split(",")}


@pytest.mark.parametrize("value", list(public(tw)))
def test_a_public_name(value, here):
    docstring = inspect.getdoc(value)
    if inspect.isfunction(value):
        assert set(inspect.signature(value).parameters) <= described(docstring)
    example = doctest.DocTestParser().get_doctest(docstring, {}, value.__name__, None, None)
    assert example.examples
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, _ = runner.run(example, out=report.append)
    plt.close("all")
    assert not failed, "".join(report)


def test_the_namespaces_can_be_imported_from():
    from tapwatch.evolution import MOEAWST
    from tapwatch.figures import plot_front

    assert (MOEAWST, plot_front) == (tw.evolution.MOEAWST, tw.figures.plot_front)
