"""Layouts as tapwatch saved or printed them, and other lists that are not plain sheets."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tapwatch.core.errors import InputError, listing
from tapwatch.core.notes import warn
from tapwatch.sheets.cells import Typed, as_text, clean
from tapwatch.sheets.headings import Headings
from tapwatch.sheets.reader import Row, Sheet
from tapwatch.sheets.yes_no import answers

PRINTED_LAYOUT = re.compile(r"(?:[\d,]+ sensors?|Knee|Picked): (.+)")
"""The line in which a command prints its sensors."""
_OWN_COLUMNS = (
    {"kept", "alternative", "alternative_loss"},  # of place
    {"first_share", "detects"},  # of evaluate
)


def id_sheet(ids: Iterable[object], name: str, headings: Headings) -> Sheet:
    return record_sheet([{"node": node} for node in ids], name, headings)


def record_sheet(records: list[Mapping[Any, Any]], name: str, headings: Headings) -> Sheet:
    """A row for each record, such as the properties of a GeoJSON feature."""
    titles = list(dict.fromkeys(title for record in records for title in record))
    rows = [
        Row(number, [clean(as_text(record.get(title))) for title in titles])
        for number, record in enumerate(records, 1)
    ]
    return Sheet(name, rows, headings, header=Row(0, [str(title).strip() for title in titles]))


def text_sheet(text: str, path: Path, headings: Headings) -> Sheet | None:
    """The nodes in JSON, GeoJSON, a tagged model or a command's output. None for other text."""
    start, name = text.lstrip()[:200], str(path)
    if re.match(r'\{\s*["}]|\[\s*["{\]\d]', start) or path.suffix.lower().endswith("json"):
        return document_sheet(_parse_json(text, name), name, headings)
    if path.suffix.lower() == ".inp" or re.search(r"(?im)^[ \t]*\[JUNCTIONS\]", text):
        return id_sheet(_tagged_sensors(text, name), name, headings)
    printed = [found for line in text.split("\n", 9)[:9] if (found := PRINTED_LAYOUT.match(line))]
    if printed and re.search(r"(?m)^(?:Proof  |Detected: |Hypervolume )|\A.*\s*\Z", text):
        if printed[-1][0].startswith(("Knee", "Picked")):
            _warn_of_choice(name, printed[-1][0].partition(":")[0], printed[-1][1].split(", "))
        return id_sheet(printed[-1][1].strip().split(", "), name, headings)
    return None


def _parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text, parse_float=Typed)  # as text, so that the ID 1.10 keeps its zero
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None


def document_sheet(document: Any, name: str, headings: Headings) -> Sheet:
    """A result as JSON, a GeoJSON layer, a list of IDs or records, or IDs with values."""
    if isinstance(document, Mapping) and isinstance(document.get("features"), list):
        document = [
            f.get("properties") if isinstance(f, dict) else [] for f in document["features"]
        ]
    elif is_result(document):
        document = _sensors_of(document, name)
    elif isinstance(document, Mapping) and all(map(_is_plain, document.values())):
        document = [{"node": node, "value": value} for node, value in document.items()]
    if isinstance(document, list) and all(isinstance(item, Mapping) for item in document):
        return record_sheet(document, name, headings)
    if isinstance(document, list) and all(map(_is_plain, document)):
        return id_sheet(document, name, headings)
    raise InputError(
        f"{name} holds no list of nodes. Give the JSON of place, evaluate, curve or front, or a "
        "list of IDs."
    )


def is_result(document: Any) -> bool:
    """Whether this is the `to_dict()` of a layout, an evaluation, a curve or a front."""
    if not isinstance(document, Mapping) or "trials" in document:  # its sensors are counts
        return False
    return any(isinstance(document.get(key), list) for key in ("sensors", "points"))


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | int | float)


def _sensors_of(result: Mapping[str, Any], name: str) -> Any:
    if "points" not in result:
        return result["sensors"]
    which = "knee" if result.get("picked") is None else "picked"
    try:
        place = result["counts"].index(result["knee"]) if "counts" in result else result[which]
        sensors = list(result["points"][place]["sensors"])
    except (LookupError, TypeError, ValueError, AttributeError):
        raise _no_knee(name) from None
    if len(result["points"]) > 1:
        _warn_of_choice(name, which, sensors)
    return sensors


def _no_knee(name: str) -> InputError:
    return InputError(f"{name} does not mark one layout as its knee. Give the IDs of one.")


def _warn_of_choice(name: str, which: str, sensors: Iterable[object]) -> None:
    chosen = "the knee" if which.lower() == "knee" else "the picked one"
    warn(f"{name} holds several layouts, and {chosen} was taken: {listing(sensors, 30)}.")


def _tagged_sensors(text: str, name: str) -> list[str]:
    from tapwatch.network.inp.tags import TAG, tagged_nodes

    if nodes := tagged_nodes(text, name):
        return nodes
    raise InputError(f"{name} is a model with no node tagged {TAG}, as `tag_inp` would tag them.")


def one_layout(sheet: Sheet) -> Sheet:
    """The knee, if the sheet is that of a curve or a front. Any other sheet is left as it is."""
    titles = sheet.header.cells if sheet.header else []
    if "knee" not in titles or not {"node", "sensors"} & set(titles):
        return sheet
    knees = answers("knee", sheet.cells(titles.index("knee")), lambda k: sheet.where(sheet.rows[k]))
    rows = [row for row, is_knee in zip(sheet.rows, knees, strict=True) if is_knee]
    if "node" in titles and rows:  # a map has a row for each sensor
        sensors = [row.cell(titles.index("node")) for row in rows]
    elif len(rows) == 1:
        sensors = rows[0].cell(titles.index("sensors")).split(", ")
    else:
        raise _no_knee(sheet.name)
    if len(rows) < len(sheet.rows):
        _warn_of_choice(sheet.name, "knee", sensors)
    return replace(sheet, header=Row(0, ["node"]), rows=[Row(rows[0].line, [s]) for s in sensors])


def own_columns(sheet: Sheet) -> list[int]:
    """In a saved layout, the columns that only describe its sensors."""
    titles = sheet.header.cells if sheet.header else []
    own = next((names for names in _OWN_COLUMNS if names <= set(titles)), None)
    return [k for k, t in enumerate(titles) if own and (t in own or t.startswith("without:"))]
