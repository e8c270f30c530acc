"""How many rows a join matched, and what is said of it."""

from dataclasses import dataclass

from assetrisk.common.wording import percent, plural
from assetrisk.extracts.table import Note

EXAMPLES = 5


@dataclass(frozen=True)
class MatchRate:
    """`source` and `lookup` are the files' titles. `examples` are keys that found nothing."""

    extract: str
    name: str
    source: str
    lookup: str
    records: int
    matched: int
    without_key: int
    examples: list[str]
    min_match_pct: float | None = None
    hint: str = ""

    @property
    def match_pct(self) -> float | None:
        return 100 * self.matched / self.records if self.records else None

    @property
    def meets_its_limit(self) -> bool:
        """With no limit set, every record is expected to match."""
        least = 100 if self.min_match_pct is None else self.min_match_pct
        return self.match_pct is None or round(self.match_pct, 9) >= least

    def note(self) -> Note:
        cause = f"{self.lookup} matched {self.matched:,} of {plural(self.records, 'record')}"
        cause += f" ({percent(self.match_pct)})." if self.records else "."
        if self.without_key:
            cause += f" The key is empty in {self.without_key:,}."
        if self.examples:
            cause += " Keys that it did not find include " + ", ".join(f'"{key[:60]}"' for key in self.examples) + "."
        severity, rule = ("info", "join_matched") if self.meets_its_limit else ("warning", "join_missed")
        return Note(severity, rule, self.source, cause + self.hint, column=f"join {self.name}")


def titles(names: list[str]) -> str:
    """A glob may name hundreds of files."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
