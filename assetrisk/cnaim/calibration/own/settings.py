"""Reads an own edition's `edition.csv`."""

from collections.abc import Iterable

import pandas as pd

from assetrisk.cnaim.calibration.seeds import editions
from assetrisk.cnaim.scoring import LONGEST_HORIZON_YEARS
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.extracts.approval import approval_days
from assetrisk.extracts.files import table_name

_NAMES = ("based_on", "price_year", "horizon_years", "reason", "approved_by", "approved_on")


def settings_file(folder: str, files: Iterable[str]) -> str:
    for file in files:
        if table_name(file) == "edition":
            return file
    raise InputError(
        f"{folder}/edition.csv: it is missing. It needs the header name,value and a row such as based_on,2.1"
    )


def read_settings(table: pd.DataFrame, file: str) -> pd.DataFrame:
    """Rows of name, value and source, as the seeds have them."""
    for column in ("name", "value"):
        if column not in table:
            raise InputError(f'{file}: the column "{column}" is missing.')
    rows: dict[str, tuple[str, str]] = {}
    for number, given, value in table[["name", "value"]].itertuples():
        name, place = given.lower().replace(" ", "_"), f"{file}, row {number}"
        if name not in _NAMES:
            hint = did_you_mean(name, _NAMES) or f" The settings are {', '.join(_NAMES)}."
            raise InputError(f'{place}: "{given}" is not a setting of an edition.{hint}')
        if name in rows:
            raise InputError(f"{place}: {name} is given twice.")
        if value:
            rows[name] = (_value(name, value, place), place)
    if "based_on" not in rows:
        raise InputError(f"{file}: it needs the row based_on, with one of {', '.join(editions())}.")
    return pd.DataFrame([(name, *row) for name, row in rows.items()], columns=["name", "value", "source"])


def _value(name: str, text: str, place: str) -> str:
    if name == "based_on":
        found = [each for each in editions() if label_key(each) == label_key(text.replace(",", "."))]
        if not found:
            raise InputError(f'{place}: "{text}" is not a published edition. Choose from {", ".join(editions())}.')
        return found[0]
    if name == "horizon_years" and not (text.isdecimal() and int(text) <= LONGEST_HORIZON_YEARS):
        raise InputError(f'{place}: "{text}" is not a whole number of years from 0 to {LONGEST_HORIZON_YEARS}.')
    return approval_days({place: text})[0] if name == "approved_on" else text
