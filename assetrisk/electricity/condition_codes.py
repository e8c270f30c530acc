"""Reads and checks `mappings/condition_codes.csv`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.calibration import Calibration, editions, load_calibration
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key, label_key
from assetrisk.extracts.mappings import IGNORE
from assetrisk.extracts.values import Numbers, read_numbers

COLUMNS = ["item", "result", "above", "up_to", "input", "criterion", "applies_to", "edition", "superseded_by"]
_MOST_FAULTS_SHOWN = 30


@dataclass(frozen=True)
class Code:
    """One mapping row, for one category. An ignored code has no input."""

    mapping_row: int
    category: str
    item: str
    result: str | None
    above: float | None
    up_to: float | None
    input: str | None
    criterion: str | None
    superseded_by: str | None

    @property
    def band(self) -> tuple[float, float]:
        return -math.inf if self.above is None else self.above, math.inf if self.up_to is None else self.up_to


class _Fault(Exception):
    pass


def expand_codes(
    mapping: pd.DataFrame, file: str, calibration: Calibration, own_editions: Sequence[str] = ()
) -> list[Code]:
    """The rows that apply to this edition, by category. Raises with every fault that it finds."""
    for name in ("item", "input", "criterion"):
        if name not in mapping:
            raise InputError(f'{file}: the column "{name}" is missing.')
    rows = mapping.loc[:, mapping.columns.isin(COLUMNS)].reindex(columns=COLUMNS, fill_value="")
    if calibration.is_own_edition:
        rows = _without_replaced(rows, calibration.edition)
    expander = _Expander(calibration, own_editions)
    codes: list[Code] = []
    faults = []
    items = {label_key(item) for item in rows["item"]} | set(map(label_key, calibration.conditions.rows["input"]))
    for row in rows.itertuples():
        try:
            codes += expander.expand(row)
            if row.superseded_by and label_key(row.superseded_by) not in items - {label_key(row.item)}:
                raise _Fault(f'superseded_by: "{row.superseded_by}" is not another item of this mapping.')
        except _Fault as fault:
            faults.append(f"row {row.Index}, {fault}")
    faults += dict.fromkeys(_clashes(codes))
    if faults:
        lines = [f"{file}, {fault}" for fault in faults[:_MOST_FAULTS_SHOWN]]
        more = [f"... and {len(faults) - len(lines)} more."] if len(faults) > len(lines) else []
        raise InputError("\n".join(lines + more))
    return codes


def _without_replaced(rows: pd.DataFrame, own_edition: str) -> pd.DataFrame:
    """An own edition reads its published edition's rows too, but not where it has its own for that item and scope."""
    keys = pd.MultiIndex.from_frame(rows[["item", "applies_to"]].map(label_key))
    is_own = rows["edition"].map(label_key) == label_key(own_edition)
    return rows[is_own | ~keys.isin(keys[is_own.to_numpy(bool)])]


class _Expander:
    def __init__(self, calibration: Calibration, own_editions: Sequence[str]) -> None:
        self.calibration, self.own_editions = calibration, own_editions
        self.groups = {label_key(name): members for name, members in calibration.groups.items()}
        self.criteria: dict[str, dict[int, dict[str, tuple[str, str]]]] = defaultdict(lambda: defaultdict(dict))
        for row in calibration.conditions.criteria.itertuples():
            self.criteria[header_key(row.input)][row.group][label_key(row.criterion)] = (
                row.input,
                row.criterion,
            )

    def expand(self, row: pd.Series) -> list[Code]:
        if not self._in_edition(row.edition):
            return []
        if not row.item:
            raise _Fault("item: it is empty.")
        above, up_to = (float(edge) if edge else None for edge in (row.above, row.up_to))
        is_band, ignored = (
            above is not None or up_to is not None,
            IGNORE in map(label_key, (row.input, row.criterion)),
        )
        if (row.result and is_band) or not (row.result or is_band or ignored):
            raise _Fault("result: give either a result, or a band in above and up_to.")
        if above is not None and up_to is not None and above >= up_to:
            raise _Fault(f"above: {row.above} is not below up_to, {row.up_to}.")
        members = self._members(label_key(row.applies_to or "All"))
        if members is None:
            hint = did_you_mean(row.applies_to, self.calibration.groups)
            raise _Fault(f'applies_to: "{row.applies_to}" is not a category of Table 1.{hint}')
        categories = np.flatnonzero(members).tolist()
        targets: Mapping[int, tuple[str | None, str | None]]
        targets = dict.fromkeys(categories, (None, None)) if ignored else self._targets(row, categories)
        names = self.calibration.category_names
        return [
            Code(
                row.Index,
                names[category],
                row.item,
                row.result or None,
                above,
                up_to,
                *target,
                row.superseded_by or None,
            )
            for category, target in targets.items()
        ]

    def _members(self, key: str) -> np.ndarray | None:
        if key in self.groups:
            return self.groups[key]
        # A mapping outlives an edition, and editions name one Health Index category differently.
        others = (load_calibration(edition).groups.items() for edition in editions())
        found = next((members for groups in others for name, members in groups if label_key(name) == key), None)
        # An own edition's categories follow the published ones.
        return None if found is None else np.pad(found, (0, len(self.calibration.category_names) - len(found)))

    def _in_edition(self, text: str) -> bool:
        key = label_key(text.replace(",", "."))
        named = [each for each in editions() if key in ("", label_key(each), f"{each.partition('.')[0]}.x")]
        named += [each for each in self.own_editions if label_key(each) == label_key(text)]
        if not named:
            raise _Fault(f'edition: "{text}" is not one of {", ".join([*editions(), *self.own_editions])} or 1.x.')
        return self.calibration.edition in named or self.calibration.based_on in named

    def _targets(self, row: pd.Series, categories: list[int]) -> dict[int, tuple[str, str]]:
        calibration, conditions = self.calibration, self.calibration.conditions
        name = calibration.edition if calibration.is_own_edition else f"CNAIM {calibration.edition}"
        by_group = self.criteria.get(header_key(row.input))
        if by_group is None:
            hint = did_you_mean(row.input, conditions.criteria["input"])
            raise _Fault(f'input: "{row.input}" is not a Condition Input of {name}.{hint}')
        known = {each: by_group.get(conditions.group_of_category[each], {}) for each in categories}
        targets = {each: own[key] for each, own in known.items() if (key := label_key(row.criterion)) in own}
        if not any(known.values()):
            raise _Fault(f'input: "{row.input}" is not a Condition Input of {row.applies_to} in {name}.')
        if not targets:
            choices = {key: pair[1] for own in known.values() for key, pair in own.items()}
            raise _Fault(
                f'criterion: "{row.criterion}" is not a criterion of {row.input} in {name}. '
                f"Choose from: {'; '.join(choices.values())}; or {IGNORE}."
            )
        return targets


def _clashes(codes: list[Code]) -> Iterator[str]:
    """Overlaps and gaps among the rows that map one item of one category to one input."""
    by_item = defaultdict(list)
    for code in codes:
        by_item[code.category, label_key(code.item)].append(code)
    # Only the codes of an item that also has bands can fall in one.
    banded = {label_key(code.item) for code in codes if code.result is None}
    results = sorted({code.result for code in codes if code.result and label_key(code.item) in banded})
    read = read_numbers({"result": Numbers(pa.array(results), "%")} if results else {}, decimal=".")
    readings = dict(zip(results, read["result"].values, strict=True)) if results else {}
    for same_item in by_item.values():
        for name in sorted({code.input for code in same_item if code.input}) or [""]:
            # An ignored code takes part in every input's bands, and may close a gap.
            yield from _clashes_within([code for code in same_item if code.input in (name, None)], readings)


def _clashes_within(codes: list[Code], readings: Mapping[str, float]) -> Iterator[str]:
    def pair(first: Code, second: Code) -> str:
        return "rows {} and {}".format(*sorted((first.mapping_row, second.mapping_row)))

    bands = sorted((code for code in codes if code.above is not None or code.up_to is not None), key=lambda c: c.band)
    for lower, upper in pairwise(bands):
        end, start = lower.band[1], upper.band[0]
        if end > start and (lower.band, lower.criterion) != (upper.band, upper.criterion):
            yield f'{pair(lower, upper)}: the bands of item "{lower.item}" overlap.'
        elif end < start:
            yield f'{pair(lower, upper)}: the bands of item "{lower.item}" leave a gap from {end:g} to {start:g}.'
    seen: dict[str, Code] = {}
    for code in (code for code in codes if code.result):
        assert code.result
        rivals = [seen.setdefault(label_key(code.result), code)]
        rivals += [band for band in bands if band.band[0] < readings.get(code.result, math.nan) <= band.band[1]]
        for rival in (rival for rival in rivals if rival.criterion != code.criterion):
            yield f'{pair(rival, code)}: they overlap at item "{code.item}", result "{code.result}".'
