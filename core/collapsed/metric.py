"""A Gaussian stand-in for the posterior, which gives the moves their shape and their scale.

It is measured during burn-in and then held fixed. A poor one costs speed, never correctness.
"""

import math
from typing import NamedTuple

from core.collapsed.density import Point
from core.collapsed.elementary import LOG_2, log, log1p
from core.collapsed.lanes import (
    Lanes,
    Rows,
    at_least,
    at_most,
    exponent,
    mean,
    normaliser,
    splat,
    sqrt,
)
from core.collapsed.likelihood import Model, log_likelihood
from core.jit import inner

METRIC_FIELDS = 6
METRIC_SCALARS = 5
OFFSET, LEVEL, SLOPE, INFORMATION, WALL = range(METRIC_SCALARS)
_LEAST = 0.2


class Metric(NamedTuple):
    """Means over chains and burn-in, the same in every lane. Each field has bins + 1 rows."""

    log_theta: Rows
    force: Rows
    pull: Rows
    curvature: Rows
    """Minus the second derivative of `Point.log_density` by log θ_k."""
    coupling: Rows
    """Minus its second derivative by log θ_k and the level of η."""
    link: Rows
    """The curvature of the step into bin k, over α: ½ sech²(s/2), which is small at a jump."""
    noise: Rows
    """The offset that defines η's level (see `noise`), the level, the log-likelihood's slope and
    curvature in it, and the curvature β_v/η of the prior of log η."""


class Factor(NamedTuple):
    """The tridiagonal precision of log θ given α and η, as L D L'. C = L'^-1 D^-½ colours noise."""

    log_determinant: Rows
    ratio: Rows
    """Minus the entry of L beside bin k's diagonal, towards bin k + 1."""
    root: Rows
    """D^-½."""


@inner
def measure(model: Model, point: Point, metric: Metric, weight: float, work: Rows) -> None:
    """Move ``metric`` by ``weight`` towards what the chains see now. ``work`` has 4 rows a bin."""
    bins, hyper, theta, eta = model.bins, model.hyper, point.theta, point.eta[0]
    fit, trace, other_fit, other_trace = work, work + bins, work + 2 * bins, work + 3 * bins
    least = theta[0]
    for k in range(bins):
        least = at_most(least, theta[k])
    # The gradient's slope in η is one row of the Hessian, and as Σ is linear in θ and η, it gives
    # the sums of the other rows too. The traces' slope alone is the Fisher information, a share of
    # which bounds each curvature from below.
    nudge = 0.002 * eta + 1e-5 * least
    near, far, rate = eta + nudge, eta + 2.0 * nudge, 1.0 / nudge
    _, near_fit, near_trace = log_likelihood(model, theta, near, fit, trace)
    _, far_fit, far_trace = log_likelihood(model, theta, far, other_fit, other_trace)
    fisher = at_least((near_trace / near - far_trace / far) * rate, 1e-100)
    if weight == 1.0:
        # If the information falls as 1/(offset + η)², it is the trace over offset + η.
        offset = at_most(at_least(near_trace / (near * fisher) - eta, nudge), 1e3 * (least + eta))
        metric.noise[OFFSET] = math.exp(mean(log(offset)))
    stretch = metric.noise[OFFSET] + eta  # dη/ds
    observed = (near_fit / near - far_fit / far) * rate - fisher
    slope = ((near_fit - near_trace) / near + observed * nudge) * stretch
    information = at_least(
        observed * stretch * stretch - slope, _LEAST * fisher * stretch * stretch
    )
    _blend(metric.noise, LEVEL, log1p(eta / metric.noise[OFFSET]), weight)
    _blend(metric.noise, SLOPE, slope, weight)
    _blend(metric.noise, INFORMATION, information, weight)
    if math.isnan(hyper.eta):
        _blend(metric.noise, WALL, hyper.noise_scale / eta, weight)

    for k in range(bins):
        expected = (trace[k] - other_trace[k]) * rate
        coupling = (fit[k] - other_fit[k]) * rate - expected
        fisher = at_least(trace[k] - eta * expected, 0.0)
        prior = (hyper.floor + (hyper.first_scale if k == 0 else 0.0)) / theta[k]
        curvature = at_least(fit[k] - eta * coupling + prior, _LEAST * fisher + 0.05 / bins)
        _blend(metric.curvature, k, curvature, weight)
        _blend(metric.coupling, k, coupling * stretch, weight)
        _blend(metric.log_theta, k, point.log_theta[k], weight)
        _blend(metric.force, k, point.force[k], weight)
        if k > 0:
            _blend(metric.pull, k, point.pull[k], weight)
            _blend(metric.link, k, 0.5 - 0.5 * point.pull[k] * point.pull[k], weight)


@inner
def _blend(rows: Rows, row: int, value: Lanes, weight: float) -> None:
    fresh = mean(value)
    rows[row] = splat(fresh) if weight == 1.0 else rows[row] + weight * (fresh - rows[row])


@inner
def factorise(metric: Metric, bins: int, alpha: Lanes, factor: Factor) -> None:
    # What a bin inherits from the one before is tracked on its own, as a sum of positive terms:
    # the textbook recurrence would cancel when α is large.
    inherited, product, doublings = splat(0.0), splat(1.0), splat(0.0)
    for k in range(bins):
        own, link = metric.curvature[k] + inherited, alpha * metric.link[k + 1]
        inverse = 1.0 / (own + link)
        factor.ratio[k], factor.root[k] = link * inverse, sqrt(inverse)
        inherited = own * link * inverse
        product *= own + link
        doublings += exponent(product)
        product *= normaliser(product)
    factor.log_determinant[0] = log(product) + doublings * LOG_2


@inner
def whiten(factor: Factor, bins: int, rows: Rows) -> None:
    """Replace a force by C' times it."""
    carried = splat(0.0)
    for k in range(bins):
        carried += rows[k]
        rows[k] = carried * factor.root[k]
        carried *= factor.ratio[k]


@inner
def colour(factor: Factor, bins: int, source: Rows, target: Rows) -> None:
    """``target`` = C ``source``."""
    carried = splat(0.0)
    for k in range(bins - 1, -1, -1):
        target[k] = carried = carried * factor.ratio[k] + source[k] * factor.root[k]


@inner
def whitened_centre(
    metric: Metric, factor: Factor, bins: int, alpha: Lanes, eta: Lanes, target: Rows
) -> None:
    """C⁻¹ times the stand-in's mean of log θ, given α and η."""
    centre, shortfall = metric.log_theta, metric.noise[LEVEL] - log1p(eta / metric.noise[OFFSET])
    before = splat(0.0)
    for k in range(bins):
        after = metric.pull[k + 1] - metric.link[k + 1] * (centre[k + 1] - centre[k])
        data = metric.curvature[k] * centre[k] + metric.force[k] + metric.coupling[k] * shortfall
        target[k], before = data + alpha * (after - before), after
    whiten(factor, bins, target)
