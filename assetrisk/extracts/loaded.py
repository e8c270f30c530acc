"""What reading the extracts comes upon, beside their rows."""

from dataclasses import dataclass, field
from typing import Any

from assetrisk.extracts.match_rates import MatchRate
from assetrisk.extracts.reshaping import Reshaping
from assetrisk.extracts.table import Note


@dataclass
class Origin:
    """One file, sheet or query result."""

    source_id: int
    extract_name: str
    source: str
    separator: str
    decimal_mark: str | None
    date_order: str | None
    rows_read: int = 0


@dataclass
class Loaded:
    # Those that have been read so far.
    extracts: list[str] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    scales: list[tuple[int, str, float]] = field(default_factory=list)
    headers: list[tuple[int, str, str]] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    reshapings: list[Reshaping] = field(default_factory=list)
    match_rates: list[MatchRate] = field(default_factory=list)
    # The sources that fill a place column, and how each writes it.
    place_sources: list[dict[str, Any]] = field(default_factory=list)
    # How each source's cells were made, for explanations.
    cell_sources: dict[int, dict[str, Any]] = field(default_factory=dict)
