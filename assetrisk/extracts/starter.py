"""Writes a folder to start from. No file that is already there is changed."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.common.exports import write_csv
from assetrisk.common.schema import Column, Layout
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.config import Reading
from assetrisk.extracts.drafting import Draft, Vocabulary, draft_for
from assetrisk.extracts.files import SUFFIXES, open_tables
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.workbook import visible_sheets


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
            write_csv(table.astype(str), folder / name)
    return f"Templates are in {folder / 'templates'}, and mappings in {folder / 'mappings'}."


def write_settings(folder: Path, vocabulary: Vocabulary, starter: str) -> Iterator[str]:
    """The text of `starter`, with a draft column map for the tables in the folder."""
    sections = []
    for title, section in _drafts(folder, vocabulary):
        sections.append(section)
        yield title
    path = folder / FILE_NAME
    if path.exists():
        path = path.with_suffix(".draft.toml")
        if path.exists() or not any(sections):
            yield f"{FILE_NAME} is already there, and was left as it is."
            return
    path.write_text(starter + "".join(sections), encoding="utf-8")
    yield f"Wrote {path}." + (" Its column map is a draft: check each line." if any(sections) else "")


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


def _drafts(folder: Path, vocabulary: Vocabulary) -> Iterator[tuple[str, str]]:
    """For each table in the folder, what was made of it, and its section of the configuration."""
    with TemporaryDirectory() as scratch:
        inputs = Inputs(folder, Path(scratch))
        for file in (
            name for name in (*inputs.find("*"), *inputs.find("extracts/*")) if name.lower().endswith(SUFFIXES)
        ):
            try:
                sheets = visible_sheets(inputs.open(file), file) if file.lower().endswith(".xlsx") else []
            except InputError as error:
                yield f"Skipped {error}", ""
                continue
            for sheet in [[name] for name in sheets] if len(sheets) > 1 else [[]]:
                reading = Reading(files=[file], sheet=sheet)
                try:
                    table = next(open_tables(inputs, file, reading, vocabulary.known_headers()))
                except InputError as error:
                    yield f"Skipped {error}", ""
                    continue
                if draft := draft_for(table.header, vocabulary):
                    yield f"{table.source} looks like {draft.extract}.", _section(draft, vocabulary.layout, file, sheet)
                else:
                    yield f"{table.source} looks like no extract, and was left out.", ""


def _section(draft: Draft, layout: Layout, file: str, sheet: list[str]) -> str:
    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    lines = [
        "",
        f"[[extracts.{draft.extract}]]",
        f"files = {text(file)}",
        *(f"sheet = {text(name)}" for name in sheet),
    ]
    lines += [f"columns.{name} = {text(given)}" for name, given in draft.columns.items()]
    lines += [f"units.{name} = {text(unit)}" for name, unit in draft.units.items()]
    if draft.is_wide:
        lines += [
            "# A column for each item. Take out those that are not inspection results.",
            f"unpivot = {text(draft.unused)}",
        ]
    else:
        missing = [
            name
            for name, column in layout.extracts[draft.extract].items()
            if column.required and name not in draft.columns
        ]
        lines += [f'# columns.{name} = "?"   # Required, and no header looks like it.' for name in missing]
        lines += [f"# Not matched: {text(draft.unused)}"] if draft.unused else []
    return "\n".join(lines) + "\n"
