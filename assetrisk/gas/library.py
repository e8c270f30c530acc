"""The maps in use: those that ship, with the operator's own laid over them."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cache, cached_property
from pathlib import PurePosixPath
from typing import Any

from pydantic import ValidationError

from assetrisk.common.errors import InputError
from assetrisk.common.toml import read_toml
from assetrisk.extracts.approval import Approval, approval_days
from assetrisk.gas import prices, seeds
from assetrisk.gas.checks import check_map, deteriorations
from assetrisk.gas.maps import FORMAT_VERSION, Globals, RiskMap
from assetrisk.gas.starter_maps import check_supplied
from assetrisk.reliability.models import Model, parse_model

GLOBALS = "globals"
_PARTS = ("inputs", "nodes", "actions")
# These speak of a value, so they go when it is replaced.
_OF_THE_VALUE = ("source", "data_option", "warning")


@dataclass(frozen=True)
class Library:
    """Each map's inputs include the global values. `models` has the text of each fitted model's file."""

    maps: dict[str, RiskMap]
    global_names: list[str]
    models: dict[str, str] = field(default_factory=dict)
    overrides: list[dict[str, str]] = field(default_factory=list)
    price_year: str = seeds.PRICE_YEAR

    @cached_property
    def map_of_sub_group(self) -> dict[str, str]:
        return {sub_group: name for name, each in self.maps.items() for sub_group in each.sub_groups}

    @property
    def discount_rate(self) -> float:
        return float(self.maps["mains"].inputs["discount_rate"].value or "nan")

    @property
    def price_factor(self) -> float:
        """What a pound at the methodology's prices is at these."""
        is_restated = self.price_year != seeds.PRICE_YEAR
        return float(self.maps["mains"].inputs[prices.FACTOR].value or "nan") if is_restated else 1.0

    def model(self, file: str) -> Model:
        return parse_model(self.models[file].encode(), file)

    def to_json(self) -> str:
        maps = {name: each.model_dump(exclude_defaults=True) for name, each in self.maps.items()}
        priced = {"price_year": self.price_year} if self.price_year != seeds.PRICE_YEAR else {}
        return json.dumps({"maps": maps, "global_names": self.global_names, "models": self.models, **priced})

    @classmethod
    def from_json(cls, text: str) -> "Library":
        stored = json.loads(text)
        return cls(**stored | {"maps": {name: RiskMap(**each) for name, each in stored["maps"].items()}})


def _no_file(name: str) -> bytes:
    raise InputError(f"{name}: there is no such file.")


@cache
def _shipped_tables() -> str:
    """As JSON, so that each caller has a copy to change."""
    paths = sorted(seeds.SEEDS.glob("maps/*.toml"))
    return json.dumps({path.stem: _toml(path.name, path.read_bytes()) for path in paths})


def load_library(own: Mapping[str, bytes] | None = None, read: Callable[[str], bytes] = _no_file) -> Library:
    """`own` is the operator's map files by name, and `read` gives the fitted models that they name."""
    tables = json.loads(_shipped_tables())
    files, overrides = {name: f"the {name} map" for name in tables}, list[dict[str, str]]()
    shipped_prices = prices.shipped_prices(tables) if own else set()
    for file, content in (own or {}).items():
        name, given = PurePosixPath(file).stem.lower(), _toml(file, content)
        if name in tables:
            overrides += _overlay(tables[name], given, name, file)
            shipped_prices -= {
                (name, part, row, key) for part in _PARTS for row, keys in given.get(part, {}).items() for key in keys
            }
        else:
            tables[name] = given
        files[name] = file
    shared = _validated(Globals, tables[GLOBALS], files[GLOBALS])
    factor = prices.price_factor(shared.price_year, shared.price_index, files[GLOBALS])
    if (price_year := shared.price_year or seeds.PRICE_YEAR) != seeds.PRICE_YEAR:
        prices.restate(tables, shipped_prices)
        tables[GLOBALS]["inputs"][prices.FACTOR] = prices.factor_input(factor, price_year, files[GLOBALS])
        shared = _validated(Globals, tables[GLOBALS], files[GLOBALS])
    del tables[GLOBALS]
    try:
        is_rate = 0 <= float(shared.inputs["discount_rate"].value or "") < 1
    except ValueError:
        is_rate = False
    if not is_rate:
        raise InputError(f"{files[GLOBALS]}, inputs.discount_rate: give a plain number from 0 to 1, such as 0.035.")
    maps, models, taken = {}, {}, dict[str, str]()
    for name, table in tables.items():
        risk_map = _validated(RiskMap, table, files[name])
        maps[name] = risk_map = risk_map.model_copy(update={"inputs": shared.inputs | risk_map.inputs})
        try:
            check_map(risk_map)
        except InputError as error:
            both = files[name] + (f" with {files[GLOBALS]}" if files[GLOBALS] in (own or {}) else "")
            raise InputError(f"{both}, {error}") from None
        for sub_group in risk_map.sub_groups:
            if taken.setdefault(sub_group, name) != name:
                raise InputError(f"{files[name]}, sub_groups: {files[taken[sub_group]]} already has {sub_group}.")
        for file in {each.model for _, each in deteriorations(risk_map) if each.model}:
            parse_model(text := read(file), file)
            models[file] = json.dumps(json.loads(text))
    return Library(maps, list(shared.inputs), models, overrides, price_year)


def _toml(file: str, content: bytes) -> dict[str, Any]:
    table = read_toml(content, file)
    if table.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{file}: this version of assetrisk reads maps that begin format_version = 1 or 2.")
    check_supplied(table, file)
    for part in _PARTS:
        entries = table.get(part, {})
        if not isinstance(entries, dict) or not all(isinstance(each, dict) for each in entries.values()):
            raise InputError(f"{file}, {part}: give each its own table, as [{part}.name].")
    return table


def _validated(kind: Any, content: dict[str, Any], file: str) -> Any:
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        faults = [
            (".".join(part for part in map(str, fault["loc"]) if "[" not in part), fault["msg"])
            for fault in error.errors()
        ]
        lines = (
            f"{', '.join(filter(None, [file, place]))}: {cause.removeprefix('Value error, ')}"
            for place, cause in faults
        )
        raise InputError("\n".join(lines)) from None


def _taken_approval(entry: dict[str, Any], place: str, otherwise: dict[str, str]) -> dict[str, str]:
    """Takes an entry's reason, approver and date out of it. Where it has none, the whole file's stand."""
    own = {key: entry.pop(key) for key in otherwise if key in entry}
    for key, value in own.items():
        if not isinstance(value, str | date):
            raise InputError(f"{place}, {key}: give it as text, in quotation marks.")
    day = approval_days({place: str(own.get("approved_on", ""))})[0]
    return otherwise | {key: day if key == "approved_on" else str(value) for key, value in own.items()}


def _overlay(table: dict[str, Any], given: dict[str, Any], name: str, file: str) -> Iterator[dict[str, str]]:
    """Changes `table` key by key, and yields what differs from the published map."""
    approval = of_the_file = _taken_approval(given, file, asdict(Approval()))

    def change(target: dict[str, Any], row: str, key: str, value: Any) -> Iterator[dict[str, str]]:
        if target.get(key) != value and key not in (*_OF_THE_VALUE, "title"):
            published = str(target.get(key, "none"))
            values = {"published": published, "value": str(value)}
            yield {"table": name, "row": row, "column": key, **values, "origin": file, **approval}
        target[key] = value

    for key in sorted(given.keys() - {*_PARTS, "format_version"}):
        yield from change(table, "the map", key, given[key])
    for part in _PARTS:
        for row, entry in given.get(part, {}).items():
            approval = _taken_approval(entry, f"{file}, {part}.{row}", of_the_file)
            target = table.setdefault(part, {}).setdefault(row, {})
            if "value" in entry:
                table[part][row] = target = {key: each for key, each in target.items() if key not in _OF_THE_VALUE}
                target["source"] = file
            for key, value in entry.items():
                merges = part == "actions" and isinstance(value, dict) and key in ("sets", "deterioration")
                yield from change(target, f"{part}.{row}", key, target.get(key, {}) | value if merges else value)
