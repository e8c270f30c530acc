"""A change to a shipped map carries its reason, approver and date."""

import pytest

from assetrisk.common.errors import InputError
from assetrisk.gas.library import load_library

MAP = """format_version = 1
approved_by = "Chief Engineer"
approved_on = 2026-02-03

[inputs.discount_rate]
value = 0.03
reason = "Our business plan"

[inputs.carbon_price]
value = 100
approved_by = "Head of Finance"
approved_on = "4 March 2026"
"""


def test_an_entrys_own_approval_goes_before_the_files():
    overrides = load_library({"maps/globals.toml": MAP.encode()}).overrides
    assert [(each["row"], each["reason"], each["approved_by"], each["approved_on"]) for each in overrides] == [
        ("inputs.discount_rate", "Our business plan", "Chief Engineer", "2026-02-03"),
        ("inputs.carbon_price", "", "Head of Finance", "2026-03-04"),
    ]


def test_a_date_that_is_none_is_refused():
    with pytest.raises(InputError, match=r'globals.toml, inputs.carbon_price, approved_on: "soon" is not a date'):
        load_library({"maps/globals.toml": MAP.replace("4 March 2026", "soon").encode()})
