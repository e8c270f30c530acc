"""What a risk map's file may say."""

# ruff: noqa: RUF012 (pydantic copies a default for each instance)

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from assetrisk.common.errors import did_you_mean
from assetrisk.common.sections import Section, Text, Texts
from assetrisk.gas import seeds
from assetrisk.reliability.deterioration import FORMS

# Version 2 added `condition`, the price year, and the functions series, parallel and weibull.
FORMAT_VERSION = 2
# What a cost counts towards. Table 17 reports the first three, and monetised risk is all four.
MEASURES = ("customer", "safety", "carbon", "financial")
MODES = ("failure", "emission")
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


def _as_formula(value: Any) -> Any:
    if isinstance(value, dict):
        return "interpolate(year, {" + ", ".join(f"{year}: {each}" for year, each in value.items()) + "})"
    return repr(value) if isinstance(value, int | float) else value


FormulaText = Annotated[str, BeforeValidator(_as_formula), AfterValidator(lambda text: seeds.formula(text).text)]


class Deterioration(Section):
    """One of the five forms with its parameter, or the file of a fitted model."""

    form: str | None = None
    parameter: FormulaText | None = None
    model: str | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.form is None) == (self.model is None):
            raise ValueError("give either a form or a model.")
        if self.form is not None and self.form not in FORMS:
            raise ValueError(f'"{self.form}" is not one of {", ".join(FORMS)}.{did_you_mean(self.form, FORMS)}')
        if (self.parameter is None) != (self.form in (None, "constant")):
            raise ValueError("every form but constant needs a parameter, and nothing else takes one.")
        return self

    @property
    def in_words(self) -> str:
        return ", ".join(filter(None, (self.form, self.parameter, self.model)))


class Figure(Section):
    """A named value. With no `value`, each cohort must bring its own. `warning` is shown where `value` is used."""

    value: FormulaText | None = None
    title: str = ""
    unit: str = ""
    source: str = ""
    data_option: Literal["A", "B", "C"] | None = None
    sensitivity: Literal["High", "Medium", "Low"] | None = None
    review: str = ""
    warning: str = ""

    @property
    def reads(self) -> tuple[str, ...]:
        return seeds.formula(self.value).names if self.value else ()


class Node(Figure):
    """What flows out of a node is its value times all that flows in. A node that follows none starts from 1."""

    kind: Literal["failure", "emission", "probability", "quantity", "cost"]
    after: Texts = []
    measure: Literal["customer", "safety", "carbon", "financial"] | None = None
    deterioration: Deterioration | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if (self.measure is None) == (self.kind == "cost"):
            raise ValueError(f"a cost, and nothing else, has a measure: {', '.join(MEASURES)}.")
        if self.kind in MODES and self.after:
            raise ValueError("a failure mode starts a branch, so it comes after nothing.")
        if self.kind in ("probability", "quantity") and not self.after:
            raise ValueError(f"a {self.kind} needs after, the nodes that lead to it.")
        if self.deterioration and self.kind not in MODES:
            raise ValueError("only a failure mode deteriorates. Other nodes can use years in their value.")
        if len(set(self.after)) < len(self.after):
            raise ValueError("after names a node twice.")
        return self


class Action(Section):
    """Work that moves quantity to a new cohort. `cost`, `suits` and `sets` are worked out on the old one."""

    title: str = ""
    source: str = ""
    cost: FormulaText | None = None
    suits: FormulaText = "1"
    effect: Literal["renews", "alters", "removes"]
    becomes: dict[Literal["material", "sub_group"], str] = {}
    sets: dict[str, FormulaText] = {}
    deterioration: dict[str, Deterioration] = {}


class Condition(Section):
    """The input that holds a cohort's condition grade, and the effective age of each grade, best first (4.3.1)."""

    grade: str
    ages_years: Annotated[list[Positive], Field(min_length=2)]

    @model_validator(mode="after")
    def _ages_rise(self) -> Self:
        if self.ages_years != sorted(self.ages_years):
            raise ValueError("grade 1 is the best, so ages_years must rise.")
        return self


class _File(Section):
    format_version: Literal[1, 2]
    inputs: dict[str, Figure] = {}


class Globals(_File):
    price_year: Annotated[Text, BeforeValidator(str)] | None = None
    price_index: dict[str, Positive] = {}


class RiskMap(_File):
    title: str
    source: str = ""
    sub_groups: Annotated[Texts, Field(min_length=1)]
    health_band_width: Positive
    risk_band_width: Positive
    nodes: Annotated[dict[str, Node], Field(min_length=1)]
    actions: dict[str, Action] = {}
    condition: Condition | None = None

    @property
    def figures(self) -> dict[str, Figure]:
        return {**self.inputs, **self.nodes}

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, node in self.nodes.items() if node.kind in kinds]
