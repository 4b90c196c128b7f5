"""Numba compiles into a kernel the kernels and constants that it uses, and caches the result.

The cache is renewed when the kernel's own top-level package changes. So a kernel that takes a
kernel or a constant from another package would go on using the old one after that was edited.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

import tapwatch

SOURCE = Path(tapwatch.__file__).parent
PINNED = {
    ("impacts.statistics", "VAR_SLACK"): 1e-7,
    ("network.flows", "LITRES_PER_M3"): 28.317 / 0.3048**3,
    ("network.flows", "STAGNANT_FLOW"): 0.005 / 448.831 * 0.3048**3,
    ("network.flows", "Mixing"): {"COMPLETE": 0, "TWO_COMPARTMENTS": 1, "FIFO": 2, "LIFO": 3},
    ("network.model", "NodeKind"): {"JUNCTION": 0, "RESERVOIR": 1, "TANK": 2},
    ("scenarios.injections", "CONCEN"): 0,
    ("scenarios.injections", "MASS"): 1,
    ("scenarios.injections", "SETPOINT"): 2,
    ("scenarios.injections", "TRACE"): 4,
}
"""The constants that any kernel may use. Whoever changes one must also edit a kernel's file in each
package that uses it, so that its cache is renewed."""


def names_in(nodes):
    return {n.id for node in nodes for n in ast.walk(node) if isinstance(n, ast.Name)}


def is_kernel(node):
    decorators = names_in(getattr(node, "decorator_list", []))
    return any(name.endswith("kernel") or name == "intrinsic" for name in decorators)


@cache
def read_module(root, module):
    """A module's imports from tapwatch, the names that each global is made of, and its kernels."""
    path = root.joinpath(*module.split(".")).with_suffix(".py")
    imports, made_of, kernels = {}, {}, []
    for node in ast.parse(path.read_bytes()).body if path.exists() else []:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("tapwatch."):
            home = node.module.removeprefix("tapwatch.")
            imports |= {alias.asname or alias.name: (home, alias.name) for alias in node.names}
        elif isinstance(node, ast.Assign):
            made_of |= dict.fromkeys(names_in(node.targets), names_in([node.value]))
        elif isinstance(node, ast.AnnAssign) and node.value:
            made_of[node.target.id] = names_in([node.value])
        elif is_kernel(node):
            kernels.append(node)
    return imports, made_of, kernels


def foreign_sources(root, module, names):
    """The module and name of all that these globals take from other top-level packages."""
    imports, made_of, _ = read_module(root, module)
    for name in names:
        if name in imports:
            home, original = imports[name]
            if home.split(".")[0] == module.split(".")[0]:
                yield from foreign_sources(root, home, [original])
            else:
                yield home, original
        elif name in made_of:
            yield from foreign_sources(root, module, made_of[name] - {name})


def foreign_dependencies(root):
    found = set()
    for path in root.rglob("*.py"):
        module = ".".join(path.relative_to(root).with_suffix("").parts)
        for kernel in read_module(root, module)[2]:
            used = foreign_sources(root, module, names_in(kernel.body))
            found |= {(module, source) for source in used}
    return found


def test_no_kernel_depends_on_another_package():
    found = foreign_dependencies(SOURCE)
    assert {source for _, source in found} >= PINNED.keys()
    assert sorted(pair for pair in found if pair[1] not in PINNED) == []


@pytest.mark.parametrize(("source", "expected"), PINNED.items(), ids=str)
def test_the_shared_constants_are_as_they_were_compiled(source, expected):
    value = getattr(import_module(f"tapwatch.{source[0]}"), source[1])
    if isinstance(expected, dict):
        value = {member.name: member.value for member in value}
    assert value == expected


def test_a_dependency_is_found_through_constants_and_imports(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/limits.py").write_text("from tapwatch.b.units import DAY\nWEEK = 7 * DAY")
    (tmp_path / "a/work.py").write_text(
        "from tapwatch.a.limits import WEEK\nfrom tapwatch.b.sums import Floats, total\n"
        "@inner_kernel\ndef weekly(values: Floats):\n    return total(values) / WEEK"
    )
    assert foreign_dependencies(tmp_path) == {
        ("a.work", ("b.units", "DAY")),
        ("a.work", ("b.sums", "total")),
    }
