"""Puts a model on a fleet: each asset's curve, and the ratio that its attributes give it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from assetrisk.common.arrays import Flags
from assetrisk.common.errors import InputError
from assetrisk.common.labels import label_key
from assetrisk.reliability.curves import Curve, Weibull
from assetrisk.reliability.fleet import Fleet, read_fleet
from assetrisk.reliability.lives import Lives
from assetrisk.reliability.models import Model
from assetrisk.reliability.records import Source

ALL = "All"


@dataclass(frozen=True)
class Part:
    """The fleet's `rows` that share a curve. `lives` is theirs alone, with their ratios."""

    group: str
    curve: Curve
    rows: Flags
    lives: Lives


def lifetime_model(given: Model | Curve) -> Model:
    model = Model(given, "The curve given") if isinstance(given, Curve) else given
    if not isinstance(model, Model):
        raise InputError("model: give a Model or a curve, such as Weibull(3, 60).")
    if model.per != Model.per or "exposure" in model.about:
        raise InputError(f'The model is a rate of repairs for each "{model.per}", and a lifetime is needed here.')
    return model


def model_cautions(model: Model) -> Iterator[str]:
    yield from (f"Of the model: {warning}" for warning in model.about.get("warnings", []))
    if share := model.about.get("major_share"):
        caution = f"This curve counts repairable failures too. Only {share:.0%} are major, and end the asset's life."
        if isinstance(curve := model.curve, Weibull):
            scale = curve.scale_years / share ** (1 / curve.shape)
            caution += f" For those alone, use --weibull {curve.shape:g},{scale:.4g}."
        yield caution
    elif note := model.about.get("note"):
        yield f"The published table notes: {note}"


def apply_model(model: Model, source: Source, **columns: Any) -> tuple[Fleet, list[Part]]:
    fleet = read_fleet(source, [each.attribute for each in model.modifiers], [*filter(None, [model.by])], **columns)
    records, ratio = fleet.records, np.ones(len(fleet.lives))
    for modifier in model.modifiers:
        if modifier.ratios:
            codes, labels = records.groups(modifier.attribute)
            known = np.isin([label_key(each) for each in labels], [label_key(each) for each in modifier.ratios])
            cause = f"has no ratio in the model, which has {', '.join(modifier.ratios)}."
            records.refuse(modifier.attribute, ~known[codes], cause)
            ratio *= modifier.ratio(labels)[codes]
        else:
            ratio *= modifier.ratio(records.numbers(modifier.attribute))
    lives, parts, rest = fleet.lives.with_ratios(ratio), [], np.ones(len(ratio), bool)
    if model.by and records.has(model.by):
        codes, labels = records.groups(model.by)
        keys = np.array([label_key(label) for label in labels])
        for group, curve in model.groups.items():
            rows = (keys == label_key(group))[codes]
            parts.append(Part(group, curve, rows, lives.take(rows)))
            rest &= ~rows
        records.note_rows(rest, "Given the whole fleet's curve, since the model has none for their group", model.by)
    elif model.by:
        records.notes.append(f'There is no column "{model.by}", so every asset was given the whole fleet\'s curve.')
    parts.append(Part("Others" if parts else ALL, model.curve, rest, lives.take(rest)))
    return fleet, [part for part in parts if len(part.lives)]


def expected_failures(part: Part, youngest: Any = 0, oldest: Any = np.inf) -> float:
    """The hazard, summed over the time for which each asset was watched between two ages."""
    lives = part.lives.between(youngest, oldest)
    hazard = part.curve.cumulative_hazard(lives.age) - part.curve.cumulative_hazard(lives.entry)
    return float((lives.count * lives.ratio) @ hazard)


def expected_in_period(fleet: Fleet, parts: list[Part], start: np.datetime64, end: np.datetime64) -> float:
    assert fleet.period
    youngest, oldest = fleet.period.age_on(start), fleet.period.age_on(end)
    return sum(expected_failures(part, youngest[part.rows], oldest[part.rows]) for part in parts)


def period_doubts(fleet: Fleet, parts: list[Part]) -> Iterator[str]:
    """A period that is stated too widely adds years with no failures, and so lengthens every life."""
    if fleet.period is None or not fleet.lives.failures:
        return
    period, days = fleet.period, fleet.period.last_seen[fleet.lives.failed]
    # The curve is scaled to the failures that there were, so that only their timing is in question.
    whole = sum(map(expected_failures, parts)) / fleet.lives.failures
    for start, end, flag in ((period.since, days.min(), "--since"), (days.max(), period.until, "--until")):
        expected = expected_in_period(fleet, parts, start, end) / whole
        # Bare years put a whole year's failures on one day. By chance, 7 expected give none once in 1,000 times.
        if expected > 7 and end - start > np.timedelta64(366, "D"):
            yield (
                f"No failure is recorded from {start} to {end}, when about {expected:,.0f} would be expected. If the "
                f"records do not cover that time, correct {flag}: as it is, lives come out too long."
            )
