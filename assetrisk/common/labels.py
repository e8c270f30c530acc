"""How spellings are compared."""

import re
from functools import lru_cache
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
