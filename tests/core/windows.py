"""Live windows as the engine makes them: an hour of five-second increments that slides on."""

import numpy as np

import core

INCREMENTS = 720
HORIZONS = (12, 60, 360)  # 1, 5 and 30 minutes


def walk(volatility, noise, seed):
    """Noisy log prices with the given standard deviation of each increment."""
    rng = np.random.default_rng(seed)
    path = np.cumsum(np.append(0, volatility * rng.standard_normal(len(volatility))))
    return path + noise * rng.standard_normal(len(path))


def window(y, end, size=12):
    """The bins and weights of the hour up to observation ``end``, and its first bin's number.

    Bins are anchored at multiples of ``size``, so the newest may be short.
    """
    first = max(0, (end - INCREMENTS) // size)
    count = end - first * size
    edges = np.append(np.arange(0, count, size), count)
    sizes = np.diff(edges)
    recent = [np.clip(edges[1:] - (count - horizon), 0, sizes) for horizon in HORIZONS]
    weights = np.array([*recent, sizes - recent[1]], float)
    bins = core.Bins(np.ones(count), y[first * size : end + 1], sizes)
    return bins, weights / weights.sum(axis=1, keepdims=True), first


def slide(y, ends, size=12):
    """For each of ``ends``: bins, weights, and a function that carries the last window's state."""
    before = None
    for end in ends:
        bins, weights, first = window(y, end, size)
        source = np.arange(len(bins)) + first - (first if before is None else before)
        before = first

        def carry(state, source=source):
            return state and state.carry(np.minimum(source, len(state) - 1))

        yield bins, weights, carry
