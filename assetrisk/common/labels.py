"""How spellings are compared."""

import re
from functools import lru_cache
from math import nan
from unicodedata import normalize


@lru_cache(maxsize=4096)
def label_key(text: str) -> str:
    """Labels match whatever their case and spacing. The dbt macro `label_key` is its SQL twin."""
    key = "".join(normalize("NFC", text).lower().split()).replace("≤", "<=").replace("≥", ">=").replace("–", "-")
    # Spreadsheets write the code 3 as 3.0.
    return re.sub(r"^([0-9]+)[.,]00?$", r"\1", key)


def header_key(text: str) -> str:
    """Headers also match whatever their punctuation: `Length (km)` is `length_km`."""
    return re.sub(r"[\W_]+", "", normalize("NFC", text).lower())


def plain_number(text: str) -> float:
    """A number in a mapping or calibration file, with either decimal mark. NaN for `1,200`, which could be either."""
    is_plain = re.fullmatch(r"[-+]?[0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?", text)
    return float(text.replace(",", ".")) if is_plain and not re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", text) else nan
