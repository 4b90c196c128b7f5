"""A WNTR model as the text of an `.inp` file."""

import copy
import re
import sys
import tempfile
from pathlib import Path, PureWindowsPath
from typing import Any

from tapwatch.core.errors import InputError
from tapwatch.core.text import read_text


def is_wntr_model(source: object) -> bool:
    """Whoever has such a model has imported WNTR, so it is never imported here."""
    module = sys.modules.get("wntr.network")
    return module is not None and isinstance(source, module.WaterNetworkModel)


def wntr_text(model: Any) -> tuple[str, str]:
    """The text that WNTR writes for `model`, and a name for it."""
    with tempfile.TemporaryDirectory(prefix="tapwatch-") as folder:
        path = Path(folder, "model.inp")
        try:
            # Writing leaves state in the model, so write a copy.
            sys.modules["wntr.network"].write_inpfile(copy.deepcopy(model), str(path))
        except Exception as error:
            raise InputError(f"WNTR cannot write this model as an .inp file: {error!r}") from error
        text, _ = read_text(path)
    # The opening comments hold the time of writing, and one model must always give one text.
    return re.sub(r"\A(;.*\n)+", "", text), PureWindowsPath(model.name or "WNTR model").name
