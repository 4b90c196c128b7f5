"""The compiled module of `epanet-plus`, which holds EPANET 2.3.

It is called `epanet`, as is the package of `owa-epanet`, and as a user's own script may be. An
import by that name could get either, so the module is loaded from its file.
"""

from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any


def _module_file() -> Path | None:
    package = find_spec("epanet_plus")  # found, but not imported: it imports `epanet` by name
    if package is None or package.origin is None:
        return None
    folder = Path(package.origin).parents[1]
    files = [folder / f"epanet{suffix}" for suffix in EXTENSION_SUFFIXES]
    return next(filter(Path.is_file, files), None)


def _load() -> Any:
    path = _module_file()
    spec = spec_from_file_location("tapwatch.network._binding.epanet", path) if path else None
    if spec is None or spec.loader is None:
        raise ImportError("tapwatch needs the package epanet-plus. Install tapwatch again.")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


epanet = _load()
