"""A plan that the previous release stored, on an invented network that four corrections touch."""

import pytest

from tests.support import assetrisk, unpack


def test_it_opens_and_verify_names_each_correction(tmp_path):
    unpack("format-1-gas", tmp_path)
    outcome = assetrisk("verify", out=tmp_path)
    assert outcome.status == 0, outcome.stdout
    named = [line.split(":")[0].strip() for line in outcome.stdout.splitlines() if line.startswith("  ")]
    assert named == ["new-pipe-leakage", "starting-rates", "stray-repair-dates", "early-mains"]
    assert assetrisk("explain", "A", "--json", out=tmp_path).json["pipe"] is None
    # It is explained by its own maps, in which new PE kept the leakage of 6-inch cast iron.
    made = assetrisk("explain", "CI/NO/1 (replace)", "--json", out=tmp_path).json
    figures = {row["name"]: row["value"] for row in made["figures"]}
    assert (figures["joint"], figures["general_emissions"]) == pytest.approx((0.0234, 2525.47))
