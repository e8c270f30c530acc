"""The kinds of number in a study. Any of them may be given by name: one of `[values]`, or a printed figure."""
# ruff: noqa: RUF012 (pydantic copies each default)

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, ConfigDict, Discriminator, Field, Tag, ValidationInfo, WrapValidator

from assetrisk.common.errors import did_you_mean
from assetrisk.common.sections import Section
from assetrisk.studies.tables import printed_values


class Named(float):
    """A number that remembers where it came from."""

    source: str

    @classmethod
    def of(cls, value: float, source: str) -> Self:
        named = cls(value)
        named.source = source
        return named


class NamedYears(int):
    """A count of years that is one of the study's own `[values]`."""

    source: str


class Part(Section):
    model_config = ConfigDict(frozen=True, validate_default=True)

    def given(self, *keys: str) -> list[str]:
        # Not by equality, since a value may be a column of cases.
        values = {key: getattr(self, key) for key in keys}
        return [key for key, each in values.items() if (each if isinstance(each, list | dict) else each is not None)]

    def one_of(self, *keys: str, or_none: bool = False) -> None:
        given = self.given(*keys)
        if len(given) > 1:
            raise ValueError(f"give only one of {' and '.join(given)}.")
        if not given and not or_none:
            raise ValueError(f"needs one of {', '.join(keys)}.")

    def only_with(self, needed: str, *keys: str) -> None:
        for key in keys:
            if key in self.model_fields_set and not self.given(needed):
                raise ValueError(f"{key} goes with {needed}, which is missing.")


Plain = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Year = Annotated[int, Field(strict=True, ge=1850, le=2300)]
Count = Annotated[int, Field(strict=True, ge=1, le=100)]
Flag = Annotated[bool, Field(strict=True)]


class Prices(Part):
    """What a name stands for, and how a printed amount comes to the study's currency and prices."""

    currency: Annotated[str, Field(min_length=1, max_length=12)]
    price_year: Year | None = None
    aud_exchange_rate: Annotated[Plain, Field(gt=0, le=1e6)] | None = None
    inflation: Annotated[Plain, Field(ge=0, le=0.5)] | None = None
    values: dict[str, Plain] = {}

    @property
    def per_aud(self) -> float | None:
        return self.aud_exchange_rate or (1.0 if self.currency.strip().upper() == "AUD" else None)

    def look_up(self, name: str, unit: str) -> Named:
        if name in self.values:
            return Named.of(self.values[name], f"values.{name}")
        row = printed_values().get(name.strip().lower())
        if row is None:
            choices = [*self.values, *(each for each, row in printed_values().items() if row.unit == unit)]
            hint = " Write numbers without quotes, commas or units." if re.search(r"^\W*\d", name) else ""
            raise ValueError(f'"{name}" is not a number, nor the name of one.{hint or did_you_mean(name, choices)}')
        if row.unit != unit:
            raise ValueError(f'"{name}" is in other units ({row.unit}) than this key takes ({unit}).')
        value, source = row.value, f"{name}: {row.source}"
        if not unit.startswith("AUD"):
            return Named.of(value, source)
        if self.per_aud is None:
            raise ValueError(
                f'"{name}" is printed in AUD, and the study is in {self.currency}. Give this key an amount, '
                f"set {name} under [values], or set aud_exchange_rate."
            )
        source += f", AUD {value:,.10g}" + (f" of {row.price_year}" if row.price_year else "")
        if self.inflation and self.price_year and row.price_year:
            value *= (1 + self.inflation) ** (self.price_year - row.price_year)
            source += f", brought to {self.price_year}"
        return Named.of(value * self.per_aud, source)


def _by_name(unit: str, most: float, beyond: str = "") -> WrapValidator:
    def resolve(given: Any, validate: Any, info: ValidationInfo) -> Any:
        if isinstance(given, str) and info.context:
            percent = re.fullmatch(r"(-?\d*\.?\d+) ?%", given) if unit == "fraction" else None
            given = float(f"{percent[1]}e-2") if percent else info.context.look_up(given, unit)
        value = validate(int(given) if unit == "years" and isinstance(given, Named) and given.is_integer() else given)
        if value > most:
            raise ValueError(f"{value:g} is above {most:g}.{beyond}")
        if unit == "years" and isinstance(given, Named) and given.source.startswith("values."):
            value = NamedYears(value)
            value.source = given.source
        return given if isinstance(given, Named) and unit != "years" else value

    return WrapValidator(resolve)


def default(name: str) -> Any:
    """A key's default is a printed figure."""
    return Field(default=name)


_NotNegative = Annotated[Plain, Field(ge=0)]
_AS_FRACTION = ' It is a fraction: write 5% as 0.05 or "5%".'
Share = Annotated[_NotNegative, _by_name("fraction", 1, " A probability or share cannot be." + _AS_FRACTION)]
Growth = Annotated[Plain, Field(ge=-0.5), _by_name("fraction", 0.5, _AS_FRACTION)]
DiscountRate = Annotated[_NotNegative, _by_name("fraction", 0.5, _AS_FRACTION)]
Amount = Annotated[_NotNegative, _by_name("number", 1e12)]
Factor = Annotated[_NotNegative, _by_name("number", 1000)]
Positive = Annotated[Plain, Field(gt=0), _by_name("number", 1e9)]
Shape = Annotated[Plain, Field(gt=0), _by_name("number", 50)]
Money = Annotated[_NotNegative, _by_name("AUD", 1e16)]
MoneyPerMwh = Annotated[_NotNegative, _by_name("AUD/MWh", 1e12)]
Hours = Annotated[_NotNegative, _by_name("hours", 87_600)]
Days = Annotated[_NotNegative, _by_name("days", 3650)]
Months = Annotated[_NotNegative, _by_name("months", 120)]
Span = Annotated[int, Field(strict=True, ge=1), _by_name("years", 150)]

NUMBER_OR_TABLE = Discriminator(lambda given: "[table]" if isinstance(given, dict | Part) else "[number]")
_YearKey = Annotated[int, Field(ge=1850, le=2300)]
# One number, or a table by year.
Yearly = Annotated[
    Annotated[Amount, Tag("[number]")] | Annotated[dict[_YearKey, Amount], Field(min_length=1), Tag("[table]")],
    NUMBER_OR_TABLE,
]
YearlyMoney = Annotated[
    Annotated[Money, Tag("[number]")] | Annotated[dict[_YearKey, Money], Field(min_length=1), Tag("[table]")],
    NUMBER_OR_TABLE,
]
YearlyPerMwh = Annotated[
    Annotated[MoneyPerMwh, Tag("[number]")]
    | Annotated[dict[_YearKey, MoneyPerMwh], Field(min_length=1), Tag("[table]")],
    NUMBER_OR_TABLE,
]


def _plain_name(name: str) -> str:
    if "." in name or not name.strip():
        raise ValueError("a name cannot be empty or hold a full stop. Put the full name in title.")
    return name


Name = Annotated[str, AfterValidator(_plain_name)]


def check_shares(shares: dict[str, float], what: str) -> None:
    # Thirds may be written as 0.333.
    if abs(sum(shares.values()) - 1) > 0.0011:
        listed = ", ".join(f"{name} {share:g}" for name, share in shares.items())
        raise ValueError(f"{what} sum to {sum(shares.values()):g}, and must sum to 1: {listed}.")
