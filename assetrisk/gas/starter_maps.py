"""A map to start from for each asset group that has none, and the figures that such a map still lacks."""

import json
import re
from collections.abc import Iterator
from importlib.resources import files
from string import Template
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.gas import seeds

_TO_SUPPLY = "?"


def starter_name(sub_group: str) -> str:
    group = seeds.sub_groups()["primary_group"][sub_group]
    return f"{'_'.join(re.findall('[a-z]+', group.lower().replace('i&c', 'ic')))}.toml"


def starter_maps(covered: list[str]) -> dict[str, str]:
    """By file name, for the groups of the sub-groups that are not `covered`."""
    template = Template(files(__package__).joinpath("starter_map.toml").read_text("utf-8"))
    return {
        starter_name(rows.index[0]): template.substitute(
            group=group, sub_groups=json.dumps(list(rows.index)), unit=unit, each="km" if unit == "km" else "asset"
        )
        for (group, unit), rows in seeds.sub_groups().drop(covered).groupby(["primary_group", "unit"])
    }


def check_supplied(table: dict[str, Any], file: str) -> None:
    if lacking := list(_lacking(table, "")):
        raise InputError("\n  ".join([f'{file}: these figures are still to be supplied, in place of "?":', *lacking]))


def _lacking(table: dict[str, Any], place: str) -> Iterator[str]:
    about = ", ".join(str(table[key]) for key in ("title", "unit") if place and key in table)
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _lacking(value, f"{place}{key}.")
        elif _TO_SUPPLY in (value if isinstance(value, list) else [value]):
            yield f"{place}{key}: {about}" if about else f"{place}{key}"
