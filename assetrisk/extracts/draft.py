"""A drafted source, and its text in the configuration."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from assetrisk.extracts.gis.datasets import is_vector
from assetrisk.extracts.survey import Surveyed


@dataclass(eq=False)
class Draft:
    """`lines` are settings, by key, and comments. `joined` has each lookup by its join's name."""

    extract: str
    table: Surveyed
    columns: dict[str, Any]
    carry: dict[str, Any] = field(default_factory=dict)
    joined: dict[str, Surveyed] = field(default_factory=dict)
    # Those that go before the columns, and after them.
    first_lines: list[str] = field(default_factory=list)
    last_lines: list[str] = field(default_factory=list)
    # Headers that are joined on, filtered by or unpivoted.
    other_uses: set[str] = field(default_factory=set)

    @property
    def unused(self) -> list[str]:
        used = set(self.other_uses)
        for given in (*self.columns.values(), *self.carry.values()):
            used.update(given if isinstance(given, list) else [given["column"] if isinstance(given, dict) else given])
        joined = [f"{name}.{header}" for name, table in self.joined.items() for header in table.header]
        return [header for header in (*self.table.header, *joined) if header not in used]


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(setting(key, each) for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def setting(key: str, value: Any, under: str = "") -> str:
    name = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else as_toml(key)
    return f"{under}{'.' if under else ''}{name} = {as_toml(value)}"


def comment(text: str) -> str:
    """The operator's own text may hold line breaks."""
    return "# " + re.sub(r"[\x00-\x1f\x7f]+", " ", text)


def settings_text(drafts: list[Draft], lookups: dict[str, Surveyed], unplaced: list[str]) -> str:
    sections = [
        [
            f"[[extracts.{draft.extract}]]",
            *place_lines(draft.table),
            *draft.first_lines,
            *(setting(name, given, "columns") for name, given in draft.columns.items()),
            *(setting(name, given, "carry") for name, given in draft.carry.items()),
            *draft.last_lines,
            *([comment(f"Not matched: {as_toml(draft.unused)}")] if draft.unused else []),
        ]
        for draft in drafts
    ]
    sections += [[f"[lookups.{name}]", *place_lines(table)] for name, table in lookups.items()]
    sections += [[comment(f"Could not place {each}") for each in unplaced]] if unplaced else []
    return "".join("\n" + "\n".join(lines) + "\n" for lines in sections)


def place_lines(table: Surveyed) -> list[str]:
    part = "layer" if is_vector(table.file) else "sheet"
    lines = [setting("files", table.file), *(setting(part, name) for name in table.sheet)]
    if table.likely_crs:
        lines.append(
            comment(
                f"{setting('crs', table.likely_crs)}   # Required: the file does not give its own. This is a guess."
            )
        )
    return lines
