"""Writes a folder to start from. No file that is already there is changed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.exports import write_csv
from assetrisk.common.schema import Column, Layout
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.draft import Draft, settings_text
from assetrisk.extracts.drafting import Vocabulary, match_columns
from assetrisk.extracts.gis.drafting import LayerDrafts
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.placing import Placing
from assetrisk.extracts.survey import Surveyed, SurveyedRaster, survey

Advise = Callable[[warehouse.Connection, Inputs, list[Draft]], Iterator[str]]
_NO_PLACE = "its header is like no extract's, and no column of it matches the register's values."


def write_templates(
    folder: Path,
    extracts: dict[str, dict[str, Column]],
    further: dict[str, pd.DataFrame],
    mappings: dict[str, list[str]],
) -> str:
    for name in ("extracts", "mappings", "templates"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    templates = {name: pd.DataFrame(columns=list(layout)) for name, layout in extracts.items()} | further
    tables = {f"templates/{name}.csv": table for name, table in templates.items()}
    for stem, columns in mappings.items():
        if not any((folder / "mappings").glob(f"{stem}.*")):
            tables[f"mappings/{stem}.csv"] = pd.DataFrame(columns=columns)
    for name, table in tables.items():
        if not (folder / name).exists():
            write_csv(table.astype(str), folder / name, for_excel=True)
    return f"Templates are in {folder / 'templates'}, and mappings in {folder / 'mappings'}."


def write_settings(
    folder: Path, vocabulary: Vocabulary, starter: str, advise: Advise | None = None, has_layers: bool = False
) -> Iterator[str]:
    """The text of `starter`, with a draft for the tables in the folder. `advise` has more to say of the registers."""
    with TemporaryDirectory() as scratch, warehouse.connect(Path(scratch) / "survey.duckdb") as connection:
        inputs = Inputs(folder, Path(scratch))
        found = list(survey(connection, inputs, vocabulary.known_headers()))
        tables, layers = [each for each in found if isinstance(each, Surveyed)], LayerDrafts()
        rasters = [each for each in found if isinstance(each, SurveyedRaster)]
        if has_layers:
            # A river has no year of installation.
            tables = [
                each
                for each in tables
                if match_columns(vocabulary, ["installed"], each.header) or not layers.take(each)
            ]
            layers.rasters, rasters = rasters, []
        placing = Placing(connection, vocabulary, tables)
        placing.run()
        yield from placing.lines()
        yield from layers.lines()
        unplaced = [f"{table.title}: {_NO_PLACE}" for table in placing.unplaced]
        unplaced += [each for each in found if isinstance(each, str)]
        unplaced += [f"{each.file}: it is a raster, and this method reads none." for each in rasters]
        yield from (f"Could not place {each}" for each in unplaced)
        if advise:
            yield from advise(connection, inputs, placing.registers)
    path = folder / FILE_NAME
    if path.exists():
        path = path.with_suffix(".draft.toml")
        if path.exists() or not (placing.drafts or layers.text()):
            yield f"{FILE_NAME} is already there, and was left as it is."
            return
    path.write_text(
        starter + settings_text(placing.drafts, placing.lookups, unplaced) + layers.text(), encoding="utf-8"
    )
    yield f"Wrote {path}." + (" Its column map is a draft: check each line." if placing.drafts else "")


def column_dictionary(layout: Layout, labels: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "extract": extract,
            "column": name,
            "required": "yes" if column.required else "",
            "meaning": column.meaning,
            "values": "; ".join(labels.get(name, [])) or " ".join(filter(None, (column.kind, column.limits))),
            "unit": column.unit,
        }
        for extract, columns in layout.extracts.items()
        for name, column in columns.items()
        if name not in layout.borrowed.get(extract, ())
    )
