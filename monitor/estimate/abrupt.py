"""The chance that volatility has just risen abruptly, in the middle of a bin.

After a calm hour the chain prior is stiff, and takes minutes to believe in a step. For the spike
probability it is therefore mixed with a rare event: from one of the last returns on, the variance
is a multiple of the chain's. A draw from the chain's posterior, weighted by the event's prior odds
times its likelihood ratio, is a draw from the posterior under that event.
"""

import math

import numpy as np

from core.jit import brief_kernel, inner
from monitor.ticks import Floats
from monitor.window.series import Series

_RISES_PER_SECOND = 1 / 86_400
_VARIANCE_MULTIPLES = (2.25, 3.5, 6.0, 10.0, 20.0)
_RETURNS_SINCE = (2, 3, 4, 6, 8, 11, 15, 20, 26)
_RETURNS_FILTERED = 36  # the surplus lets the filter forget its start
_DRAWS = 128
_RESIDUAL, _VARIANCE, _SQUARES, _DETERMINANT = range(4)


@inner
def _filter_step(
    state: Floats, log_return: float, added: Floats, scale: float, eta: Floats
) -> None:
    """One Kalman step for every draw at once."""
    for draw in range(len(eta)):
        predicted = state[_VARIANCE, draw] + scale * added[draw]
        inverse = 1.0 / (predicted + eta[draw])
        error = log_return + state[_RESIDUAL, draw]
        state[_RESIDUAL, draw] = error * eta[draw] * inverse
        state[_VARIANCE, draw] = predicted * eta[draw] * inverse
        state[_SQUARES, draw] += error * error * inverse
        # Relative to the chain's own variance, which keeps the product in range.
        state[_DETERMINANT, draw] *= (predicted + eta[draw]) / (added[draw] + eta[draw])


@inner
def _chain_filter(
    series: Series, theta: Floats, eta: Floats, stride: int
) -> tuple[Floats, Floats, Floats]:
    """For the last returns: each draw's θ, the variance it adds, and the filter before each."""
    count = min(_RETURNS_FILTERED, len(series.durations))
    first = len(series.durations) - count
    rate, added = np.empty((count, len(eta))), np.empty((count, len(eta)))
    k, left = len(series.sizes) - 1, series.sizes[-1]
    for i in range(count - 1, -1, -1):
        if left == 0:
            k, left = k - 1, series.sizes[k - 1]
        left -= 1
        # On the even clock a return across a lull would pass for a rise.
        seconds = max(series.durations[first + i], series.tick_seconds[first + i])
        for draw in range(len(eta)):
            rate[i, draw] = theta[draw * stride, k]
            added[i, draw] = rate[i, draw] * seconds
    states = np.zeros((count + 1, 4, len(eta)))
    for draw in range(len(eta)):
        states[0, _VARIANCE, draw], states[0, _DETERMINANT, draw] = eta[draw], 1.0
    for i in range(count):
        for row in range(4):
            for draw in range(len(eta)):
                states[i + 1, row, draw] = states[i, row, draw]
        log_return = series.path[first + i + 1] - series.path[first + i]
        _filter_step(states[i + 1], log_return, added[i], 1.0, eta)
    return rate, added, states


@brief_kernel
def abrupt_rise_odds(
    series: Series, theta: Floats, eta: Floats, shortfall: Floats, recent_seconds: float
) -> tuple[float, float]:
    """The posterior odds of an abrupt rise, and of one that lifts a draw by over ``shortfall``.

    The lift is that of the mean variance in the last ``recent_seconds``.
    """
    stride = max(len(eta) // _DRAWS, 1)
    eta = eta[::stride].copy()
    rate, added, states = _chain_filter(series, theta, eta, stride)
    count, path, durations = len(rate), series.path, series.durations
    share = np.zeros(len(eta))  # of the recent variance, that falls after the rise
    odds = spike_odds = age = 0.0
    covered = 0
    for since in _RETURNS_SINCE:
        if 2 * since > len(durations):
            break
        younger = age
        for back in range(covered + 1, since + 1):
            overlap = max(min(durations[-back], recent_seconds - age), 0.0) / recent_seconds
            age += durations[-back]
            for draw in range(len(eta)):
                share[draw] += overlap * rate[count - back, draw]
        covered = since
        prior = (age - younger) * _RISES_PER_SECOND / len(_VARIANCE_MULTIPLES) / len(eta)
        for multiple in _VARIANCE_MULTIPLES:
            state = states[count - since].copy()
            for back in range(since, 0, -1):
                log_return = path[-back] - path[-back - 1]
                _filter_step(state, log_return, added[count - back], multiple, eta)
            for draw in range(len(eta)):
                gain = (states[count, _SQUARES, draw] - state[_SQUARES, draw]) / 2
                cost = state[_DETERMINANT, draw] / states[count, _DETERMINANT, draw]
                weight = prior * math.exp(min(gain, 500.0)) / math.sqrt(cost)
                odds += weight
                spike_odds += weight * ((multiple - 1) * share[draw] > shortfall[draw * stride])
    return odds, spike_odds
