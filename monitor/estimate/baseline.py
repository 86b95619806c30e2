"""A symbol's baseline: the top of its usual range, which is what a spike has to stand out from.

Real volatility doubles for a minute many times a day. Against the window's mean, one multiple would
either page all day on a rough market or sleep through a calm one's worst hour.
"""

import numpy as np

from core.jit import brief_kernel, inner
from monitor.ticks import Floats, Ints

_LIVELIEST_SHARE = 0.1
_TYPICAL_RANK = 0.6
_SPIKE_VARIANCE_MULTIPLE = 6.0


@inner
def _rising_order(values: Floats) -> Ints:
    """Insertion sort: there are few bins, and it compiles seconds faster than argsort."""
    order = np.arange(len(values))
    for i in range(1, len(values)):
        j = i
        while j and values[order[j - 1]] > values[i]:
            order[j] = order[j - 1]
            j -= 1
        order[j] = i
    return order


@inner
def _liveliest(variance: Floats, eligible: Floats) -> Floats:
    order = _rising_order(variance)
    typical = share = 0.0
    for k in order:
        if share <= _TYPICAL_RANK:
            typical = variance[k]
        share += eligible[k]
    # Earlier spikes and their flanks are left out, or one spike would mask the next.
    usual, total = eligible.copy(), 0.0
    for k in range(len(usual)):
        for near in variance[max(k - 1, 0) : k + 2]:
            if near > _SPIKE_VARIANCE_MULTIPLE * typical:
                usual[k] = 0.0
        total += usual[k]
    if total == 0:
        return eligible
    weights, missing = np.zeros(len(usual)), 1.0
    for k in order[::-1]:
        weights[k] = min(usual[k] / total / _LIVELIEST_SHARE, missing)
        missing -= weights[k]
    return weights


@brief_kernel
def baseline_draws(theta: Floats, variance_mean: Floats, eligible: Floats) -> Floats:
    """Draws of the mean variance in the liveliest tenth of the time that ``eligible`` weighs."""
    weights = _liveliest(variance_mean, eligible)
    draws = np.zeros(len(theta))
    for k in range(len(weights)):
        if weights[k] > 0:
            for draw in range(len(draws)):
                draws[draw] += weights[k] * theta[draw, k]
    return draws
