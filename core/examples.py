"""The paper's synthetic examples (its section 4), each with the truth behind it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats

_REFINEMENT = 10  # Euler steps per observation
_HESTON_DRIFT = 0.05
_HESTON_CORRELATION = -0.6
_VOLATILITY_OF_VARIANCE = 0.6


@dataclass(frozen=True, eq=False)
class Example:
    """n + 1 noisy log prices ``y`` at the irregular times ``t`` from 0 to 1."""

    t: Floats
    y: Floats
    eta: float
    """The true variance of the noise."""
    grid: Floats
    """The finer times on which the path was simulated."""
    volatility: Floats
    """The true volatility at each time of `grid`."""

    def true_volatility(self, edges: ArrayLike) -> Floats:
        """The root of the mean true variance between each two of the times ``edges``."""
        times = np.asarray(edges, float)
        integral = np.concatenate(
            [[0.0], np.cumsum(self.volatility[:-1] ** 2 * np.diff(self.grid))]
        )
        return np.asarray(np.sqrt(np.diff(np.interp(times, self.grid, integral)) / np.diff(times)))


def fan_gijbels(seed: int | None = 0, *, n: int = 4000, eta: float = 0.01) -> Example:
    """A smooth volatility with one sharp peak, a drift of -x and heavy noise. Paper: 40 bins."""
    rng, grid = _begin(seed, n)
    volatility = 1.5 + np.sin(2 * (4 * grid - 2)) + 2 * np.exp(-16 * (4 * grid - 2) ** 2)
    steps = np.diff(grid)
    shocks = volatility[:-1] * np.sqrt(steps) * rng.standard_normal(len(steps))
    # Euler's x' = (1 - dt) x + shock, solved without a loop.
    decay = np.cumprod(1 - steps)
    return _observe(rng, grid, decay * np.cumsum(shocks / decay), volatility, eta)


def heston(seed: int | None = 0, *, n: int = 4000, eta: float = 1e-6) -> Example:
    """Heston's model: the variance reverts at rate 7 to 0.04, where it starts. Paper: 80 bins."""
    rng, grid = _begin(seed, n)
    steps = np.diff(grid)
    shocks = np.sqrt(steps) * rng.standard_normal(len(steps))
    variance = [0.04]
    for step, shock in zip(steps.tolist(), shocks.tolist(), strict=True):
        z = variance[-1]
        # Reflected, since an Euler step can cross zero where the process cannot.
        variance.append(
            abs(z + 7 * (0.04 - z) * step + _VOLATILITY_OF_VARIANCE * math.sqrt(z) * shock)
        )
    return _observe_heston(rng, grid, np.array(variance), shocks, eta)


def heston_limit(
    seed: int | None = 0, *, n: int = 4000, eta: float = 1e-6, start: float = 2.0
) -> Example:
    """Heston's price with the variance dZ = 0.6 Z dW that the paper gives as its prior's limit.

    The paper starts the volatility at 0.1 with 40 bins, and at 2.0 with 80.
    """
    rng, grid = _begin(seed, n)
    shocks = np.sqrt(np.diff(grid)) * rng.standard_normal(len(grid) - 1)
    driver = _VOLATILITY_OF_VARIANCE * np.concatenate([[0.0], np.cumsum(shocks)])
    variance = start**2 * np.exp(driver - _VOLATILITY_OF_VARIANCE**2 / 2 * grid)
    return _observe_heston(rng, grid, variance, shocks, eta)


def _begin(seed: int | None, n: int) -> tuple[np.random.Generator, Floats]:
    if n < 1:
        raise ValueError(f"n must be at least 1, not {n}")
    rng = np.random.default_rng(seed)
    return rng, np.concatenate([[0.0], np.sort(rng.random(_REFINEMENT * n - 1)), [1.0]])


def _observe_heston(
    rng: np.random.Generator, grid: Floats, variance: Floats, variance_shocks: Floats, eta: float
) -> Example:
    steps, volatility = np.diff(grid), np.sqrt(variance)
    own = np.sqrt((1 - _HESTON_CORRELATION**2) * steps) * rng.standard_normal(len(steps))
    shocks = _HESTON_CORRELATION * variance_shocks + own
    moves = (_HESTON_DRIFT - variance[:-1] / 2) * steps + volatility[:-1] * shocks
    return _observe(rng, grid, np.cumsum(moves), volatility, eta)


def _observe(
    rng: np.random.Generator, grid: Floats, path: Floats, volatility: Floats, eta: float
) -> Example:
    """``path`` is x at every time of ``grid`` but the first, where it is 0."""
    if not 0 <= eta < math.inf:
        raise ValueError(f"eta must be finite and not negative, not {eta}")
    last = len(grid) - 1
    inside = 1 + rng.choice(last - 1, last // _REFINEMENT - 1, replace=False)
    seen = np.concatenate([[0], np.sort(inside), [last]])
    y = np.concatenate([[0.0], path])[seen] + math.sqrt(eta) * rng.standard_normal(len(seen))
    return Example(grid[seen], y, eta, grid, volatility)
