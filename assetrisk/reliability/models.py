"""A failure model that can be saved, and named elsewhere: a curve of age, by group, with modifiers."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from assetrisk.common.arrays import Codes, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key, label_key
from assetrisk.reliability.curves import CURVES, Curve, ages

FORMAT, FORMAT_VERSION = "assetrisk failure model", 1
Attributes = Mapping[str, ArrayLike]


@dataclass(frozen=True)
class Modifier:
    """Multiplies the hazard: by the ratio of a label, or by exp(coefficient × (number − reference))."""

    attribute: str
    coefficient: float = 0.0
    reference: float = 0.0
    ratios: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        numbers = (self.coefficient, self.reference, *self.ratios.values())
        if not all(map(math.isfinite, numbers)) or min(self.ratios.values(), default=0) < 0:
            raise InputError(f"{self.attribute}: a modifier needs finite numbers, and ratios of 0 or more.")

    def ratio(self, values: ArrayLike) -> Floats:
        if self.ratios:
            return np.array(list(self.ratios.values()))[_positions(self.attribute, values, list(self.ratios))]
        try:
            numbers = np.asarray(values, float)
        except (TypeError, ValueError):
            numbers = np.array(np.nan)
        if not np.isfinite(numbers).all():
            raise InputError(f"{self.attribute}: the model needs a number for every asset.")
        return np.exp(self.coefficient * (numbers - self.reference))


@dataclass(frozen=True)
class Model:
    """`curve` is for the whole fleet. An asset whose attribute `by` is given takes its group's curve instead.

    `per` names the unit of exposure that the rate is for, and `about` records what was fitted.
    """

    curve: Curve
    source: str = ""
    per: str = "asset-year"
    by: str | None = None
    groups: dict[str, Curve] = field(default_factory=dict)
    modifiers: tuple[Modifier, ...] = ()
    about: dict[str, Any] = field(default_factory=dict)

    @property
    def attributes(self) -> list[str]:
        """What `hazard` reads. Only `by` may be left out."""
        return [*filter(None, [self.by]), *(modifier.attribute for modifier in self.modifiers)]

    def hazard(self, age_years: ArrayLike, attributes: Attributes | None = None) -> Floats:
        """Failures a year. Ages and attributes broadcast against each other, and other attributes are ignored."""
        return self._evaluate("hazard", age_years, attributes)

    def cumulative_hazard(self, age_years: ArrayLike, attributes: Attributes | None = None) -> Floats:
        return self._evaluate("cumulative_hazard", age_years, attributes)

    def _evaluate(self, method: str, age_years: ArrayLike, attributes: Attributes | None) -> Floats:
        given = {header_key(name): values for name, values in ({} if attributes is None else attributes).items()}
        if self.by and header_key(self.by) in given:
            group = _positions(self.by, given[header_key(self.by)], list(self.groups))
            age, group = np.broadcast_arrays(ages(age_years), group)
            result = np.empty(age.shape)
            for at, curve in enumerate(self.groups.values()):
                result[group == at] = getattr(curve, method)(age[group == at])
        else:
            result = np.asarray(getattr(self.curve, method)(age_years))
        for modifier in self.modifiers:
            if header_key(modifier.attribute) not in given:
                raise InputError(f'The model was fitted with "{modifier.attribute}", so it needs a value for that.')
            result = result * modifier.ratio(given[header_key(modifier.attribute)])
        return result[()]

    def save(self, path: str | Path) -> None:
        content = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            **asdict(self),
            "curve": curve_record(self.curve),
            "groups": {name: curve_record(curve) for name, curve in self.groups.items()},
        }
        text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
        try:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            Path(path).write_text(text + "\n", encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def curve_record(curve: Curve) -> dict[str, Any]:
    return {"form": curve.form, **asdict(curve)}


def load_model(path: str | Path) -> Model:
    try:
        return parse_model(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def parse_model(content: bytes, name: str) -> Model:
    """A saved model from its file's bytes. `name` is the file, for messages."""
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError):
        saved = None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise InputError(f"{name}: not a saved model. `assetrisk fit` writes one with --save.")
    if saved.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{name}: the model has format_version {saved.get('format_version')}, and this version of assetrisk "
            f"reads {FORMAT_VERSION}."
        )
    try:
        model = Model(
            _curve(saved["curve"]),
            str(saved.get("source") or name),
            str(saved.get("per", Model.per)),
            saved.get("by"),
            {group: _curve(curve) for group, curve in saved.get("groups", {}).items()},
            tuple(Modifier(**modifier) for modifier in saved.get("modifiers", [])),
            dict(saved.get("about", {})),
        )
        list(map(header_key, model.attributes))
    except InputError as error:
        raise InputError(f"{name}, {error}") from None
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError(f"{name}: the model is damaged. Fit and save it again.") from None
    return model


def _curve(record: dict[str, Any]) -> Curve:
    if record["form"] not in CURVES:
        raise InputError(f'form: "{record["form"]}" is not one of {", ".join(CURVES)}.')
    kind = CURVES[record["form"]]
    names = [each.name for each in fields(kind)]
    if set(record) != {"form", *names}:
        raise InputError(f"curve: the {kind.form} form takes {' and '.join(names)}.")
    return kind(*(record[name] for name in names))


def _positions(attribute: str, values: ArrayLike, labels: list[str]) -> Codes:
    texts = np.asarray(values, str)
    distinct, codes = np.unique(texts, return_inverse=True)
    known = {label_key(label): at for at, label in enumerate(labels)}
    for text in distinct:
        if label_key(text) not in known:
            raise InputError(f'{attribute}: the model has nothing for "{text}". It has {", ".join(labels)}.')
    return np.array([known[label_key(text)] for text in distinct], int)[codes].reshape(texts.shape)
