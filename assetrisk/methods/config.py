"""The whole of `assetrisk.toml`, with clear refusals of what it may not say."""

from typing import Any, Self

from pydantic import ValidationError, model_validator

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.toml import FILE_NAME, read_toml
from assetrisk.electricity.config import ElectricityConfig, ElectricityGates
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.extracts.carried import check_carried_names
from assetrisk.extracts.config import check_source
from assetrisk.gas.config import GasConfig, GasGates
from assetrisk.methods import ALL_EXTRACTS, METHODS


class AllGates(ElectricityGates, GasGates):
    pass


class WholeConfig(ElectricityConfig, GasConfig):
    gates: AllGates = AllGates()

    @model_validator(mode="after")
    def _fits_the_methods(self) -> Self:
        if self.method is not None and self.method not in METHODS:
            raise ValueError(f"method: the value should be {' or '.join(map(repr, METHODS))}")
        for name, sources in self.extracts.items():
            if name not in ALL_EXTRACTS:
                raise ValueError(f'extracts: "{name}" is not an extract.{did_you_mean(name, ALL_EXTRACTS)}')
            for source in sources:
                check_source(name, ALL_EXTRACTS[name], source)
                check_carried_names(source.carry, ELECTRICITY)
        return self


def parse_config(content: bytes) -> WholeConfig:
    try:
        return WholeConfig.model_validate(read_toml(content, FILE_NAME))
    except ValidationError as error:
        raise InputError("\n".join(_described(fault) for fault in error.errors())) from None


def _described(fault: Any) -> str:
    place = ".".join(part for part in fault["loc"] if isinstance(part, str) and "[" not in part)
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "the value should")
    return f"{FILE_NAME}{', ' if place else ''}{place}: {cause}"
