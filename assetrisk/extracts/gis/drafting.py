"""Tells from their names which of a folder's GIS files are layers, for `init`. A person checks the draft."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from assetrisk.extracts.draft import comment, place_lines, setting
from assetrisk.extracts.survey import Surveyed, SurveyedRaster

# The first that fits counts, since "mean high water" is a coast.
_WORDS = {
    "corrosion": r"corrosion|corrosivity|zinc",
    "coast": r"coast|coast ?lines?|shore|shore ?line|land|high water|mhw[sm]?",
    "water": r"water(?! mains?)|water ?(courses?|ways?|bod(y|ies)|course ?link)|rivers?|rvrs|streams?|lakes?|canals?",
}
_ZONE_COLUMN = r"(?i)corros|categ|zone|index|class"


@dataclass
class LayerDrafts:
    by_layer: dict[str, list[Surveyed]] = field(default_factory=dict)
    rasters: list[SurveyedRaster] = field(default_factory=list)

    def take(self, table: Surveyed) -> bool:
        """Whether it is a layer."""
        name = table.sheet[0] if table.sheet else PurePosixPath(table.file).stem
        words = re.sub(r"[^a-z]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
        layer = next((layer for layer, own in _WORDS.items() if re.search(rf"\b({own})\b", words)), None)
        if layer and table.is_gis:
            self.by_layer.setdefault(layer, []).append(table)
        return bool(layer and table.is_gis)

    def lines(self) -> Iterator[str]:
        for layer, tables in self.by_layer.items():
            yield from (f"{table.title} looks like the {layer} layer." for table in tables)
        if self.rasters:
            more = f" and {len(self.rasters) - 1:,} more" if len(self.rasters) > 1 else ""
            yield f"{self.rasters[0].file}{more} may be the altitude layer."

    def text(self) -> str:
        sections = []
        for layer, (first, *others) in self.by_layer.items():
            lines = [f"[layers.{layer}]", *place_lines(first)]
            if layer == "corrosion":
                column = next((name for name in first.header if re.search(_ZONE_COLUMN, name)), None)
                lines.append(setting("column", column) if column else comment('column = "?"   # The category, 1 to 5.'))
            sections.append(lines + [comment(f"{each.title} may be part of this layer too.") for each in others])
        if self.rasters:
            lines = [
                "[layers.altitude]",
                "# Taken to be heights in metres.",
                setting("files", [each.file for each in self.rasters]),
            ]
            sections.append([*lines, '# crs = "EPSG:27700"   # Needed if the files have no coordinate system.'])
        return "".join("\n" + "\n".join(lines) + "\n" for lines in sections)
