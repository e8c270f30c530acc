"""Reads a study's file, and words what is wrong with it."""

from typing import Any

from pydantic import ValidationError

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.toml import read_toml
from assetrisk.studies.checks import check_study
from assetrisk.studies.keys import key_text
from assetrisk.studies.spec.numbers import Prices
from assetrisk.studies.spec.study import FORMAT_VERSION, Study
from assetrisk.studies.years import with_numbered_years

Tables = dict[str, Any]
_NOT_INHERITED = ("title", "condition", "like", "in_series_with")
_REPAIR_TIMES = {"repair_hours", "repair_days", "repair_months"}
_CAUSES = {
    "missing": "it is missing",
    "model_type": "the value should be a table",
    "dict_type": "the value should be a table",
    "float_type": "the value should be a number",
    "int_type": "the value should be a whole number, without quotes",
    "int_parsing": "the key should be a year, or a count of years",
    "tuple_type": "the value should be a list of two",
    "string_type": "the value should be text, in quotes",
    "too_short": "it cannot be empty",
}


def parse_tables(content: bytes) -> Tables:
    tables = read_toml(content)
    if isinstance(version := tables.get("format_version"), int) and version > FORMAT_VERSION:
        raise InputError(f"format_version: this version of assetrisk reads {FORMAT_VERSION}. Upgrade to open it.")
    return with_numbered_years(tables)


def build_study(tables: Tables) -> Study:
    try:
        try:
            prices = Prices.model_validate({key: tables[key] for key in Prices.model_fields if key in tables})
        except ValidationError:
            # A misspelt key is the likelier cause, and the whole study's check will name it.
            prices = Prices(currency="AUD")
        study = Study.model_validate(resolve_like_references(tables), context=prices)
    except ValidationError as error:
        raise InputError("\n".join(dict.fromkeys(map(_described, error.errors())))) from None
    check_study(study)
    return study


def _described(fault: Any) -> str:
    place = key_text(tuple(part for part in fault["loc"] if not str(part).startswith("[")))
    cause = _CAUSES.get(fault["type"]) or fault["msg"].removeprefix("Value error, ")
    cause = cause.replace("Input should", "the value should").replace("Tuple should", "the list should")
    return f"{place}{': ' if place else ''}{cause}{'' if cause.endswith(('.', '?')) else '.'}"


def resolve_like_references(tables: Tables) -> Tables:
    """Gives each asset that is `like` an earlier one the keys that it leaves out."""
    known: Tables = {}

    def filled(node: Any, place: str) -> Any:
        if isinstance(node, list):
            return [filled(each, f"{place}.{at}") for at, each in enumerate(node, 1)]
        if not isinstance(node, dict):
            return node
        if isinstance(like := node.get("like"), str):
            if like not in known:
                raise InputError(f'{place}.like: "{like}" is not an asset above this one.{did_you_mean(like, known)}')
            return _merged({key: value for key, value in known[like].items() if key not in _NOT_INHERITED}, node)
        return {name: filled(each, f"{place}.{name}") for name, each in node.items()}

    if not isinstance(tables.get("assets"), dict) or not all(isinstance(a, dict) for a in tables["assets"].values()):
        return tables
    for name, asset in tables["assets"].items():
        known[name] = filled(asset, f"assets.{name}")
    return tables | {"assets": known, "options": filled(tables.get("options", {}), "options")}


def _merged(base: Any, own: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(own, dict)):
        return own
    # Another route or unit replaces the inherited one, which could not stand beside it.
    for choices in (_REPAIR_TIMES, {"index", "initial_index"}, {"index", "factors"}, {"share", "likelihood"}):
        if own.keys() & choices:
            base = {key: value for key, value in base.items() if key in own or key not in choices}
    if own.keys() & {"rate", "shape", "default_model", "model", "k", "asset_id"} - base.keys():
        return own
    return base | {key: _merged(base.get(key), value) for key, value in own.items()}
