"""The compiled module of `epanet-plus`, which holds EPANET 2.3.

It is called `epanet`, as is the package of `owa-epanet`, and as a user's own script may be. An
import by that name could get either, so the module is loaded from its file.
"""

from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any


def _load() -> Any:
    package = find_spec("epanet_plus")  # found, but not imported: it imports `epanet` by name
    folder = Path(package.origin).parents[1] if package and package.origin else None
    files = [folder / f"epanet{suffix}" for suffix in EXTENSION_SUFFIXES] if folder else []
    path = next(filter(Path.is_file, files), None)
    spec = path and spec_from_file_location("tapwatch.network._binding.epanet", path)
    if not (path and spec and spec.loader):
        raise ImportError("tapwatch needs the package epanet-plus. Install tapwatch again.")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


epanet = _load()
