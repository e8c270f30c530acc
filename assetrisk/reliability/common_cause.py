"""The chance that units in parallel are out together, by coincidence or from a common cause.

A set of units is an integer with one bit for each unit. Chances are numbers, or arrays that broadcast.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations
from math import comb, prod
from typing import Any

import numpy as np

Chance = Any
# Independent basic events: the chance of each, by the set of units that it takes out.
Events = Mapping[int, Chance]
States = dict[int, Chance]


def unavailability(rate_per_year: Chance, repair_years: Chance) -> Chance:
    """MTTR / (MTTR + 1/λ): the share of time spent under repair."""
    return rate_per_year * repair_years / (1 + rate_per_year * repair_years)


def reduced_beta(beta: Chance, reductions: Sequence[float]) -> Chance:
    """The guide does not say how its cuts combine. Multiplying them is the more cautious reading."""
    return beta * prod(1 - each for each in reductions)


def greek_letter_shares(letters: Sequence[Chance]) -> list[Chance]:
    """Q1 to Qm as shares of a unit's rate, from β, γ and δ: one letter fewer than the group has units."""
    rho = [1, *letters, 0]
    return [prod(rho[: k + 1]) * (1 - rho[k + 1]) / comb(len(letters), k) for k in range(len(letters) + 1)]


def common_cause_events(totals: Mapping[int, Chance], letters: Sequence[Chance]) -> States:
    """Splits each unit's total chance, given by its bit, among the events that it shares and one of its own.

    Where units differ, a shared event follows the most reliable of its members, so every unit keeps its total.
    """
    shares, events = greek_letter_shares(letters), dict(totals)
    for size in range(2, len(totals) + 1):
        for members in combinations(totals, size):
            events[sum(members)] = shared = shares[size - 1] * reduce(np.minimum, (totals[each] for each in members))
            events |= {each: events[each] - shared for each in members}
    return {units: np.maximum(chance, 0) for units, chance in events.items()}


def exact_states(events: Events) -> States:
    """The chance that exactly each set of units is out."""
    states: States = {0: 1.0}
    for units, chance in events.items():
        for state, before in list(states.items()):
            if state | units != state:
                moved = before * chance
                states[state] = states[state] - moved
                states[state | units] = states.get(state | units, 0) + moved
    return states


def disjoint_products(events: Events) -> States:
    """For each set of units, the sum over the ways in which events that share no unit take out just that set."""
    states: States = {}
    for units, chance in events.items():
        found = {state | units: before * chance for state, before in states.items() if not state & units}
        for state, each in (found | {units: chance}).items():
            states[state] = states[state] + each if state in states else each
    return states


def product_states(events: Events) -> States:
    """As `exact_states`, but as if every other unit were sure to be in service: Ua, Ub and Ua × Ub."""
    states = disjoint_products(events)
    return {0: np.maximum(1 - sum(states.values()), 0), **states}


def at_least(events: Events, count: int) -> Chance:
    """The guide's Table 5: the chance of `count` or more units out, summed over minimal cut sets that share no unit."""
    return sum(prod(events[units] for units in cut) for cut in _cut_sets(list(events), count, ()))


def _cut_sets(events: list[int], count: int, chosen: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    out = sum(chosen).bit_count()
    if out < count:
        for at, units in enumerate(events):
            if not units & sum(chosen):
                yield from _cut_sets(events[at + 1 :], count, (*chosen, units))
    elif all(out - units.bit_count() < count for units in chosen):
        yield chosen


def cut_set_states(events: Events) -> States:
    """Table 5's chance of each count of units out, shared among the sets of that size by their own chances."""
    products = disjoint_products(events)
    most = max(products).bit_count()
    tails = [1.0, *(np.minimum(at_least(events, count), 1) for count in range(1, most + 1)), 0.0]
    states: States = {0: 1 - tails[1]}
    for count in range(1, most + 1):
        own = {state: chance for state, chance in products.items() if state.bit_count() == count}
        each = np.maximum(tails[count] - tails[count + 1], 0) / np.maximum(sum(own.values()), np.finfo(float).tiny)
        states |= {state: each * chance for state, chance in own.items()}
    return states
