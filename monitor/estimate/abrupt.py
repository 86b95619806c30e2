"""The chance that volatility has just risen abruptly, in the middle of a bin.

After a calm hour the chain prior is stiff, and takes over a minute to believe in a step. So the
last returns are also put to a change-point model: the variance is the baseline, unless a rise
began at one of them. Its posterior is exact for each draw of the baseline and the noise.
"""

import math

from core.jit import brief_kernel, inner
from monitor.ticks import Floats
from monitor.window.series import Series

_RISES_PER_SECOND = 1 / 3600
_RETURNS_SINCE = (2, 3, 4, 6, 8, 11, 16)
_RETURNS_FILTERED = 24  # the surplus lets the filter forget its start
_SIZES = 5
_DRAWS = 16


@inner
def _log_likelihood(series: Series, theta: float, eta: float, since: int, rise: float) -> float:
    """Of the last returns, where the variance is ``rise`` times θ in the last ``since``."""
    residual, variance, squares, determinant = 0.0, eta, 0.0, 1.0
    for back in range(min(_RETURNS_FILTERED, len(series.durations)), 0, -1):
        # On the even clock a return across a lull would pass for a rise.
        added = theta * max(series.durations[-back], series.tick_seconds[-back])
        predicted = variance + (added * rise if back <= since else added)
        inverse = 1.0 / (predicted + eta)
        error = series.path[-back] - series.path[-back - 1] + residual
        residual, variance = error * eta * inverse, predicted * eta * inverse
        squares += error * error * inverse
        determinant *= (predicted + eta) / (added + eta)  # a ratio stays in range
    return -(squares + math.log(determinant)) / 2


@inner
def _probability(
    series: Series, theta: float, eta: float, limit: float, recent_seconds: float
) -> float:
    steady = _log_likelihood(series, theta, eta, 0, 1.0)
    odds = spike_odds = age = 0.0
    covered = 0
    for since in _RETURNS_SINCE:
        if 2 * since > len(series.durations):
            break
        younger = age
        for back in range(covered + 1, since + 1):
            age += series.durations[-back]
        covered = since
        # Sizes lie on both sides of the limit, so that a smaller rise is not taken for a spike.
        for size in range(_SIZES):
            rise = 1 + (limit - 1) * 0.6 * 2.5**size
            gain = min(_log_likelihood(series, theta, eta, since, rise) - steady, 500.0)
            weight = (age - younger) * _RISES_PER_SECOND / _SIZES * math.exp(gain)
            odds += weight
            spike_odds += weight * (1 + (rise - 1) * min(age / recent_seconds, 1.0) > limit)
    return spike_odds / (1 + odds)


@brief_kernel
def abrupt_spike_probability(
    series: Series, baseline: Floats, eta: Floats, multiple: float, recent_seconds: float
) -> float:
    """That the volatility of the last ``recent_seconds`` is over ``multiple`` baselines."""
    total = 0.0
    for pick in range(_DRAWS):
        draw = pick * len(eta) // _DRAWS
        total += _probability(series, baseline[draw], eta[draw], multiple**2, recent_seconds)
    return total / _DRAWS
