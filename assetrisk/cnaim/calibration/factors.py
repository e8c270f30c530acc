"""The lookup tables of location, duty, oil and consequence factors, arranged for whole columns."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from assetrisk.common.arrays import NONE, Codes, Flags, Floats, for_banding, look_up

DEFAULT = "Default"
ANY = "Any"
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_EDGE = re.compile(r"([<>]=?) (-?[\d.]+)")


class Bands:
    """Numeric bands written as `> 1 and <= 5`.

    Each edge is a bin of its own between two open intervals, so a band may include either end.
    """

    def __init__(self, criteria: list[str]) -> None:
        # A factor with only Any and Default has no edge, and any one will do.
        self.edges = np.unique([float(edge) for text in criteria for _, edge in _EDGE.findall(text)] or [0.0])
        outer = np.concatenate([[self.edges[0] - 2], self.edges, [self.edges[-1] + 2]])
        self.examples = np.sort(np.concatenate([self.edges, (outer[:-1] + outer[1:]) / 2]))

    def covered_by(self, criterion: str) -> Flags:
        tests = [_COMPARISONS[sign](self.examples, float(edge)) for sign, edge in _EDGE.findall(criterion)]
        return np.logical_and.reduce(tests)

    def bins(self, values: Floats) -> Codes:
        rounded = for_banding(values)
        bins = -np.isnan(values).view(np.int8)
        for edge in self.edges:
            bins += (rounded >= edge).view(np.int8)
            bins += (rounded > edge).view(np.int8)
        return bins


@dataclass(frozen=True)
class Factor:
    """One factor's calibration rows, by category, by the label of its `when` column, and by bin."""

    input: str
    when: str
    bands: Bands | None
    rows: Codes

    @property
    def applies(self) -> Flags:
        return (self.rows != NONE).any(axis=(1, 2))

    def pick(self, category: Codes, values: Floats | Codes | None, when: Codes | None = None) -> Codes:
        """Each asset's calibration row, or NONE where the factor has none for it."""
        if values is None:
            return (
                self.rows[:, NONE, NONE].take(category)
                if when is None
                else look_up(self.rows[:, :, NONE], category, when)
            )
        bins = cast(Codes, values) if self.bands is None else self.bands.bins(np.asarray(values, np.float64))
        if when is None:
            return look_up(self.rows[:, NONE], category, bins)
        cases = np.arange(self.rows[:, :, 0].size).reshape(self.rows.shape[:2])
        return look_up(self.rows.reshape(cases.size, -1), look_up(cases, category, when), bins)


def compile_factor(rows: pd.DataFrame, groups: Mapping[str, Flags], labels: Mapping[str, list[str]]) -> Factor:
    """Later rows win, so the general case comes first in the seeds and its exceptions follow."""
    column = max(rows["input"])
    when = max(rows["when"]).partition(" = ")[0]
    bands = None if column in labels or not column else Bands(list(rows["criterion"]))
    bin_count = len(bands.examples) if bands else len(labels.get(column, []))
    variants = labels.get(when, [])
    table = np.full((len(groups["All"]), len(variants) + 1, bin_count + 1), NONE, np.int16)
    for row in rows.itertuples():
        categories = np.flatnonzero(members(groups, row.applies_to))
        variant = [variants.index(row.when.partition(" = ")[2])] if row.when else range(len(variants) + 1)
        bins: range | list[int]
        if row.criterion == ANY or not row.input:
            bins = range(bin_count + 1)
        elif row.criterion == DEFAULT:
            bins = [bin_count]
        elif bands:
            bins = np.flatnonzero(bands.covered_by(row.criterion)).tolist()
        else:
            bins = [labels[column].index(row.criterion)]
        table[np.ix_(categories, np.array(variant), np.array(bins))] = row.Index
    return Factor(column, when, bands, table)


def members(groups: Mapping[str, Flags], applies_to: str) -> Flags:
    """The categories that a list such as `Poles; EHV Transformer` names."""
    return np.logical_or.reduce([groups[name] for name in applies_to.split("; ")])
