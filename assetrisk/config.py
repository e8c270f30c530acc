"""`assetrisk.toml`: what it may say, and clear refusals of what it may not."""

# ruff: noqa: RUF012 (pydantic copies a default for each instance)

import codecs
import re
import tomllib
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from assetrisk.errors import InputError, did_you_mean
from assetrisk.gas_config import Gas
from assetrisk.layout import unit_scale
from assetrisk.layouts import ALL_EXTRACTS
from assetrisk.sections import Amount, Section, Text, Texts, as_list

FILE_NAME = "assetrisk.toml"
# The measures of risk as settings and flags spell them, and as outputs do.
MEASURE_KEYS = {"assets": "sum_over_assets", "in-year": "in_year_risk", "long-term": "long_term_risk"}


class Reading(Section):
    """Where a table comes from, and how it was saved."""

    # Extracts are dated by the day. Metered load needs the time as well.
    keeps_times: ClassVar[bool] = False

    files: Texts = []
    sheet: Texts = []
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    url_env: str | None = None
    query: str | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.query is None) != (self.url_env is None):
            raise ValueError("query and url_env go together.")
        if self.query is not None and self.files:
            raise ValueError("give either files or a query, not both.")
        # Never echoed: it may be the URL itself, password and all.
        if self.url_env is not None and not re.fullmatch(r"[A-Za-z_]\w*", self.url_env):
            raise ValueError("url_env is the name of an environment variable that holds the URL.")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except LookupError:
            raise ValueError(f'"{self.encoding}" is not an encoding, such as "cp1252".') from None
        return self


class Source(Reading):
    """One origin of an extract, and how to bring it to the standard layout."""

    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    select: str | None = None
    columns: dict[str, str] = {}
    constants: dict[str, Text] = {}
    units: dict[str, str] = {}
    unpivot: Literal[True] | list[str] = []


class Gates(Section):
    max_asset_errors_pct: Amount = 2
    max_unusable_inspections_pct: Amount = 5
    max_unusable_oil_samples_pct: Amount = 5
    max_unusable_repairs_pct: Amount = 5
    max_unmatched_repairs_pct: Amount = 50
    max_unusable_cohort_rows_pct: Amount = 0
    max_asset_count_drop_pct: Amount = 10
    max_risk_change_pct: Amount | None = None


class Checks(Section):
    stale_inspection_years: Annotated[int, Field(ge=1, le=100)] = 10
    longest_length_km: Annotated[float, Field(gt=0)] = 150
    jump_pct: Amount = 10
    placeholder_dates: list[date] = []


class Schedule(Section):
    cron: str
    time_zone: str = "UTC"


class Sensor(Section):
    settle_seconds: Annotated[int, Field(ge=1)] = 120


class Retry(Section):
    times: Annotated[int, Field(ge=0, le=20)] = 2
    wait_seconds: Annotated[float, Field(ge=0, le=3600)] = 5


class Notify(Section):
    webhook_url: Annotated[str, Field(pattern=r"^https?://")] | None = None
    webhook_url_env: str | None = None


class Delivery(Section):
    target: Annotated[float, Field(gt=0, allow_inf_nan=False)]
    measure: Literal["assets", "in-year", "long-term"] = "long-term"


class Prices(Section):
    unit_costs: Text | None = None
    index: dict[str, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = {}


class Limit(Section):
    category: str | None = None
    licence_area: Text | None = None
    action: str | None = None
    years: Annotated[list[int], BeforeValidator(as_list)] = []
    per: Literal["year", "programme"] = "year"
    max_volume: Amount | None = None
    max_spend: Amount | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.max_volume is None and self.max_spend is None:
            raise ValueError("a limit needs max_volume or max_spend.")
        return self


class Planning(Section):
    budgets: dict[int, Amount] = {}
    limits: list[Limit] = []
    must_do: Texts = []
    must_not: Texts = []
    time_limit_seconds: Annotated[float, Field(gt=0)] = 120


class Failures(Section):
    """The period that the failure records cover, with both days in it."""

    start: date
    end: date
    worst_to_best_pof: Annotated[float, Field(gt=1, allow_inf_nan=False)] | None = None
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"end, {self.end}, is before start, {self.start}.")
        return self


class Config(Section):
    network: Text | None = None
    note: str = ""
    method: Literal["electricity", "gas"] | None = None
    edition: Text | None = None
    as_of: date | None = None
    horizon: int | None = None
    gates: Gates = Gates()
    checks: Checks = Checks()
    extracts: dict[str, Annotated[list[Source], BeforeValidator(as_list)]] = {}
    lookups: dict[str, Reading] = {}
    schedule: Schedule | None = None
    sensor: Sensor | None = None
    retry: Retry = Retry()
    notify: Notify = Notify()
    delivery: Delivery | None = None
    prices: Prices = Prices()
    plan: Planning = Planning()
    failures: Failures | None = None
    gas: Gas = Gas()

    @model_validator(mode="after")
    def _fits_the_layout(self) -> Self:
        for name, sources in self.extracts.items():
            if name not in ALL_EXTRACTS:
                raise ValueError(f'extracts: "{name}" is not an extract.{did_you_mean(name, ALL_EXTRACTS)}')
            for source in sources:
                _check_source(name, source)
        for name, lookup in self.lookups.items():
            if name.lower() == "source" or not (lookup.files or lookup.query):
                raise ValueError(f'lookups.{name}: needs files or a query, and a name other than "source".')
        return self


def _check_source(extract: str, source: Source) -> None:
    layout, place = ALL_EXTRACTS[extract], f"extracts.{extract}"
    for key in ("columns", "constants", "units"):
        for name in getattr(source, key).keys() - layout.keys():
            raise ValueError(f'{place}.{key}: "{name}" is not a standard column.{did_you_mean(name, layout)}')
    for name in source.columns.keys() & source.constants.keys():
        raise ValueError(f"{place}: {name} is in both columns and constants.")
    for name, unit in source.units.items():
        try:
            unit_scale(layout[name], unit)
        except InputError as error:
            raise ValueError(f"{place}.units: {error}") from None
    if source.unpivot and extract != "inspections":
        raise ValueError(f"{place}: only inspections can be unpivoted.")


def config_text(content: bytes) -> str:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_wide else "utf-8-sig")


def parse_config(content: bytes) -> Config:
    try:
        return Config.model_validate(tomllib.loads(config_text(content)))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{FILE_NAME}, line {line}: the file must be saved as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{FILE_NAME}: {error}.") from None
    except ValidationError as error:
        raise InputError("\n".join(_described(fault) for fault in error.errors())) from None


def _described(fault: Any) -> str:
    place = ".".join(part for part in fault["loc"] if isinstance(part, str) and "[" not in part)
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "the value should")
    return f"{FILE_NAME}{', ' if place else ''}{place}: {cause}"
