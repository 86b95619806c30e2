"""Comparisons whose tolerance is their own Monte Carlo error."""

import numpy as np

import core

LIMIT = 5.0
"""Standard errors. Chance alone goes further once in 1.7 million comparisons."""


def log_parameters(result):
    return np.log(np.column_stack([result.theta, result.eta, result.alpha]))


def mean_and_error(draws):
    return draws.mean(axis=0), draws.std(axis=0) / np.sqrt(core.diagnose(draws)[0])


def disagreement(first, second):
    """The largest gap between two samples' means, or their spreads, in standard errors."""
    centre = (first.mean(axis=0) + second.mean(axis=0)) / 2
    (a, a_error), (b, b_error) = (
        mean_and_error(np.column_stack([draws, np.abs(draws - centre)]))
        for draws in (first, second)
    )
    return np.max(np.abs(a - b) / np.hypot(a_error, b_error))
