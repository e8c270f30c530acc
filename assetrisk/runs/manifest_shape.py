"""The parts of a manifest that commands read, so that a damaged one is refused before any of them does."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any


@dataclass(frozen=True)
class _Optional:
    """Not every method or release writes it."""

    shape: Any


@dataclass(frozen=True)
class _OrNull:
    shape: Any


@dataclass(frozen=True)
class _Each:
    """A table of any keys, with values of one shape."""

    shape: Any
    may_be_empty: bool = True


_GATE = {"name": str, "title": str, "figure": str, "limit": str, "passed": bool, "blocking": bool, "applies": bool}
_OVERRIDE = dict.fromkeys(("table", "row", "column", "published", "value", "origin"), object)
_PERIOD = {
    **dict.fromkeys(("name", "work_valued"), str),
    **dict.fromkeys(("start", "end"), date),
    "targets": _Each(float),
    "deadband_pct": _OrNull(float),
    "measure": _OrNull(str),
    "brought_forward": _OrNull({"to": date, "delivered": _Each(float)}),
}
_COMMON = {
    **dict.fromkeys(("id", "network", "label", "note", "edition"), str),
    **dict.fromkeys(("method", "methodology", "source_sha256"), _Optional(str)),
    "trial": bool,
    "as_of": date,
    "read_on": date,
    "started_at": datetime,
    "horizon": int,
    "calibration": {"name": str, "price_year": str, "overrides": [_OVERRIDE]},
    "totals": {"assets": int, "inspections": int, "oil_samples": int, "risk": float, "assets_by_category": _Each(int)},
    "risk": _Each(dict.fromkeys(("current", "future", "future_with_interventions"), float), may_be_empty=False),
    "filled_cells": _Optional(_Each({"rows": int, "columns": _Each(int)})),
    "gates": [_GATE],
    "plan": _OrNull({}),
    "period": _Optional(_OrNull(_PERIOD)),
    "corrections": _Optional([str]),
    "versions": _Each(str),
    "inputs": {"files": _Each({"sha256": str, "bytes": int}), "patterns": _Each([str])},
    "outputs": _Each(str),
}
_NAMES = {str: "text", bool: "true or false", int: "a whole number", float: "a number", date: "a date"}
_NAMES |= {datetime: "a time"}
_BY_METHOD = {
    "electricity": {
        "mapping_file": _OrNull(str),
        "delivery_target": _OrNull({"risk": float, "measure": str}),
        "risk": {"sum_over_assets": object, "in_year_risk": object},
    },
    "gas": {"gas": {"report_year": int, "discount_rate": float, "warnings": [str]}},
}


def manifest_faults(manifest: dict[str, Any]) -> Iterator[str]:
    if manifest.get("kind") == "return":
        yield from _faults(manifest, {"outputs": _COMMON["outputs"]}, "")
        return
    yield from _faults(manifest, _COMMON, "")
    yield from _faults(manifest, _BY_METHOD.get(manifest.get("method", "electricity"), {}), "")


def _faults(value: Any, shape: Any, path: str) -> Iterator[str]:
    if isinstance(shape, _Optional | _OrNull):
        if value is not None or isinstance(shape, _Optional):
            yield from _faults(value, shape.shape, path)
    elif isinstance(shape, list):
        if not isinstance(value, list):
            yield f"{path} is not a list"
            return
        for number, each in enumerate(value):
            yield from _faults(each, shape[0], f"{path}.{number}")
    elif isinstance(shape, dict | _Each):
        if not isinstance(value, dict) or (isinstance(shape, _Each) and not (value or shape.may_be_empty)):
            yield f"{path} is not a table of values"
            return
        for key, own in (dict.fromkeys(value, shape.shape) if isinstance(shape, _Each) else shape).items():
            inner = f"{path}.{key}" if path else key
            if key in value:
                yield from _faults(value[key], own, inner)
            elif not isinstance(own, _Optional):
                yield f"{inner} is missing"
    elif not _is_a(value, shape):
        yield f"{path} is not {_NAMES[shape]}"


def _is_a(value: Any, kind: Any) -> bool:
    if kind in (date, datetime):
        try:
            return bool(kind.fromisoformat(value))
        except (TypeError, ValueError):
            return False
    return kind is object or type(value) is kind or (kind is float and type(value) is int)
