"""How far to believe a small history: Bühlmann and Straub's credibility, for Poisson counts."""

from dataclasses import dataclass

import numpy as np

from assetrisk.common.arrays import Floats

# A pool is lent half a failure at the whole network's rate, as by Jeffreys' prior, so that no pool's rate is 0.
_LENT_FAILURES = 0.5


@dataclass(frozen=True)
class Pooled:
    """rate = (credibility × own rate + (1 − credibility) × pool_rate) × balance."""

    rate: Floats
    credibility: Floats
    pool_rate: Floats
    # Makes the rates give the failures that were seen, in all.
    balance: float


def ratio(above: np.ndarray, below: np.ndarray, otherwise: float = 0) -> Floats:
    return np.divide(above, below, out=np.full(np.broadcast(above, below).shape, float(otherwise)), where=below > 0)


def pooled(failures: np.ndarray, exposure: np.ndarray, pools: np.ndarray) -> Pooled:
    """`pools` numbers, from 0, the groups that are alike."""
    if not (failures.sum() and exposure.sum()):
        zeros = np.zeros(len(failures))
        return Pooled(zeros, zeros, zeros, 1.0)
    counts, exposures = (np.bincount(pools, each) for each in (failures, exposure))
    whole_rate = counts.sum() / exposures.sum()
    pool_rate = ((counts + _LENT_FAILURES) / (exposures + _LENT_FAILURES / whole_rate))[pools]
    # The unbiased estimate of the variance of groups' true rates, as multiples of their pool's.
    expected = ratio(counts, exposures)[pools] * exposure
    beyond_chance = ratio((failures - expected) ** 2, expected).sum() - (expected > 0).sum() + (counts > 0).sum()
    weight = (counts - ratio(np.bincount(pools, expected**2), counts)).sum()
    variance = max(beyond_chance / weight, 0) if weight > 1e-9 * counts.sum() else 0
    credibility = 1 - 1 / (1 + variance * pool_rate * exposure)
    rate = credibility * ratio(failures, exposure) + (1 - credibility) * pool_rate
    balance = float(counts.sum() / (rate * exposure).sum())
    return Pooled(rate * balance, credibility, pool_rate, balance)


def own_multiples(failures: Floats, expected: Floats) -> Floats:
    """Each asset's credible rate, as a multiple of what a model of its attributes expects.

    Most assets expect far less than one failure, so the variance is weighted to those that expect most.
    """
    squares = (expected**2).sum()
    variance = max(((failures - expected) ** 2 - failures).sum() / squares, 0) if squares else 0
    return (1 + variance * failures) / (1 + variance * expected)
