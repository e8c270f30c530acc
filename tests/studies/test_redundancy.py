"""The redundancy formulas, against the guide's tables and against every combination of events, listed one by one."""

from collections import Counter
from itertools import combinations, product
from math import comb, prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from assetrisk.reliability import common_cause as together
from tests.studies.support import asset, now, run, station

RATE = 0.005
# Units, at least this many out, Table 5's value, and the exact chance.
TABLE_5 = [
    (2, 1, 8.750000e-3, 8.726580e-3),
    (2, 2, 1.264062e-3, 1.264045e-3),
    (3, 1, 1.309375e-2, 1.302980e-2),
    (3, 2, 1.885937e-3, 1.884586e-3),
    (3, 3, 6.923242e-5, 7.028111e-5),
    (4, 1, 1.745729e-2, 1.733397e-2),
    (4, 2, 2.541667e-3, 2.538492e-3),
    (4, 3, 1.007852e-4, 1.025890e-4),
    (4, 4, 3.925523e-6, 4.028650e-6),
]
chances = st.floats(0, 1)


def enumerated(events):
    """The chance of each set of units being out. `events` pairs a set of units with its chance."""
    states = Counter()
    for happened in product((False, True), repeat=len(events)):
        out = frozenset().union(*(units for (units, _), it in zip(events, happened, strict=True) if it))
        states[out] += prod(chance if it else 1 - chance for (_, chance), it in zip(events, happened, strict=True))
    return states


@pytest.mark.parametrize(("count", "out", "table", "exact"), TABLE_5)
def test_table_5(count, out, table, exact):
    for form, expected in (("cut-sets", table), ("exact", exact)):
        supply = f'states = "{form}"\ncommon_cause = {{ beta = 0.25, delta = 0.05 }}'
        figures = now(station(count, "repair_days = 365", supply=supply, rate=RATE), unavailability="simple", years=1)
        assert sum(figures[f"chance: N-{each}"] for each in range(out, count + 1)) == approx(expected, rel=1e-6)


@given(chances, chances, chances)
def test_table_6_and_its_invariant(b, g, d):
    table = [[1 - b, b], [1 - b, b * (1 - g) / 2, b * g], [1 - b, b * (1 - g) / 3, b * g * (1 - d) / 3, b * g * d]]
    for expected in table:
        shares = together.greek_letter_shares([b, g, d][: len(expected) - 1])
        assert shares == approx(expected)
        assert sum(comb(len(shares) - 1, k) * share for k, share in enumerate(shares)) == approx(1)


@given(st.dictionaries(st.integers(1, 15), chances, min_size=1, max_size=8))
def test_any_events_agree_with_an_enumeration(events):
    def units(bits):
        return frozenset(at for at in range(4) if bits >> at & 1)

    expected = enumerated([(units(bits), chance) for bits, chance in events.items()])
    assert {units(state): chance for state, chance in together.exact_states(events).items()} == approx(dict(expected))
    disjoint = [
        chosen
        for size in range(1, 5)
        for chosen in combinations(events, size)
        if all(not a & b for a, b in combinations(chosen, 2))
    ]
    for count in range(1, 5):
        cuts = [set(chosen) for chosen in disjoint if len(units(sum(chosen))) >= count]
        minimal = [cut for cut in cuts if not any(other < cut for other in cuts)]
        assert together.at_least(events, count) == approx(sum(prod(events[each] for each in cut) for cut in minimal))


@given(st.lists(st.floats(0, 0.2), min_size=2, max_size=4), chances, chances, chances)
def test_unlike_units_keep_their_own_totals(totals, b, g, d):
    events = together.common_cause_events(
        {1 << at: each for at, each in enumerate(totals)}, [b, g, d][: len(totals) - 1]
    )
    assert [sum(q for units, q in events.items() if units >> at & 1) for at in range(len(totals))] == approx(totals)


def test_a_station_of_unlike_units_agrees_with_an_enumeration_hour_by_hour():
    body = asset("repair_days = 73\ncoincident_outage = 0.1", "rate = 0.2", "rating_mva = 10")
    body += asset("repair_days = 73", "rate = 0.1", "rating_mva = 14", "B")
    body += asset("share = 0.75\nrepair_days = 73", "rate = 0.4", "rating_mva = 6\nplanned_outage_hours = 87.6", "C")
    body += "[assets.C.modes.catastrophic]\nshare = 0.25\nrepair_days = 36.5\n"
    body += asset("repair_days = 7.3", "rate = 0.5", 'in_series_with = "B"', "breaker")
    body += """[supply]
    units = ["A", "B", "C"]
    transfer_mw = 2
    common_cause = { units = ["A", "B"], beta = 0.2, reductions = ["different-design"] }
    [vcr]
    per_mwh = 1
    [load]
    duration_curve = [[0, 1], [1, 0.2]]
    peak_mw = 28
    poe10_peak_mw = 34
    """
    shared = 0.1 * 0.02
    # The same unit's own causes exclude each other, so each set of units has one event.
    events = {
        "A": 0.036 - shared,
        "B": 0.02 - shared + 0.01,
        "C": 0.06 + 0.01,
        "AB": shared + 0.002,
        "AC": 0.002,
        "ABC": 0.01,
    }
    shape = np.linspace(1, 0.2, 200_001)
    expected = 0
    for out, chance in enumerated([(frozenset(units), chance) for units, chance in events.items()]).items():
        capacity = 2 + sum(mva for name, mva in {"A": 10, "B": 14, "C": 6}.items() if name not in out)
        energy = [8760 * np.maximum(peak * shape - capacity, 0).mean() for peak in (28, 34)]
        expected += chance * (0.7 * energy[0] + 0.3 * energy[1])
    assert now(body, unavailability="simple")["unserved MWh: total"] == approx(expected, rel=1e-4)


def test_a_spare_shortens_the_outages_that_find_it_in_store():
    body = station(mode="repair_days = 365", rate=0.1) + '[spares]\nassets = ["A", "B"]\nrepair_days = 36.5\ncount = '
    # With 0.2 failures in a restocking time, Erlang's formula gives 0.2 / 1.2 and 0.02 / 1.22.
    for count, lacking in ((1, 0.2 / 1.2), (2, 0.02 / 1.22)):
        share = now(f"{body}{count}", unavailability="simple")["unavailability: A"]
        assert share == approx(0.1 * (lacking + 0.1 * (1 - lacking)))


def test_emergency_ratings_and_transfers_hold_for_their_part_of_an_outage():
    body = station(2, "repair_hours = 10", "rating_mva = 8\ncyclic_rating_mva = 10\nemergency_rating_mva = 14",
                   'states = "products"\ntransfer_mw = 3\ntransfer_hours = 5')  # fmt: skip
    # Each of two units: 1 MW short for 2 hours, 5 MW for 3, and 2 MW for 5.
    assert now(body, unavailability="simple")["unserved MWh: N-1"] == approx(2 * 0.01 * (2 + 15 + 10))


def test_generators_arrive_day_by_day_and_are_paid_for():
    hire = "generation = { generators = 9, generator_mw = 2, per_day = 2, per_site = 3, "
    hire += "lead_days = 1, litres_per_mwh = 200 }"
    figures = now(station(1, "repair_days = 8", "rating_mva = 20", hire), unavailability="simple")
    unserved = 24 * (15 + 11 + 7 + 3)
    assert figures["unserved MWh: total"] == approx(0.01 * unserved)
    # Eight generators on three sites for a week, at the prices of CitiPower's Table 3.2.
    fuel, week = (24 * 8 * 15 - unserved) * 200 * 1.5, 8 * 7000 + 3 * (7000 + 3000 + 168 * 150)
    assert figures["risk: generation"] == approx(0.01 * (fuel + week + 3 * 26_000))


def test_generators_are_hired_only_in_the_season_that_needs_them():
    hire = "generation = { generators = 9, generator_mw = 2, per_day = 9, lead_days = 1, litres_per_mwh = 200 }"

    def cost(winter_mva):
        load = (
            "summer_months = [1, 2, 12]\nduration_curve = { summer = [[0, 15], [1, 15]], winter = [[0, 15], [1, 15]] }"
        )
        rating = f"rating_mva = {{ summer = 10, winter = {winter_mva} }}"
        return now(station(more=rating, supply=hire, load=load, rate=1e-6))["risk: generation"]

    assert cost(15) == approx(cost(10) * 90 / 365, rel=1e-5)


def test_a_hot_year_below_the_usual_one_is_pointed_out():
    cautions = run(station(load="duration_curve = [[0, 15], [1, 15]]\npoe10_peak_mw = 14")).summary["cautions"]
    assert any("the 10% year's peak is below" in line for line in cautions)


def test_each_season_has_its_own_rating():
    load = "summer_months = [1, 2, 12]\nduration_curve = { summer = [[0, 15], [1, 15]], winter = [[0, 13], [1, 13]] }"
    figures = now(station(more="rating_mva = { summer = 10, winter = 15 }", load=f"{load}\npower_factor = 0.8"))
    assert figures["worst energy at risk MWh: N-1"] == approx(24 * (90 * 7 + 275 * 1))


def test_demand_follows_its_forecast_and_then_grows_until_told_to_stop():
    load = "duration_curve = [[0, 1], [1, 1]]\npeak_mw = { 2020 = 12, 2024 = 20 }\ngrowth = 0.1\ngrowth_until = 2026"
    result = run(station(load=load))
    years = result.yearly["do_nothing"]
    assert list(years["peak MW: 50% year"]) == approx([12, 14, 16, 18, 20, 22, 24.2, 24.2, 24.2, 24.2])
    assert years["worst energy at risk MWh: N"][2025] == approx(2 * 8760)
    assert "From 2025, demand passes the station's capacity with every unit in service." in result.summary["cautions"]


def test_given_energies_are_blended_and_a_third_of_a_station_is_lost_with_a_bus_tie():
    energies = "energy_at_risk_mwh = [100]\npoe10_energy_at_risk_mwh = [200]"
    assert now(station(1, supply=energies))["worst energy at risk MWh: N-1"] == approx(130)
    tie = asset('interruption = { station_share = "three-bus-share" }', "rate = 0.03", name="tie")
    assert now(tie + station(rate=0))["unserved MWh: total"] == approx(0.03 * 2 * 5)
