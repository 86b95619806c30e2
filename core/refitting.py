"""A live window's posterior: warm-started, and sampled for just as long as its figures need."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core import ffbs
from core.arrays import Floats, as_floats
from core.bins import Bins
from core.diagnostics import SOUND_RHAT, diagnose
from core.prior import Prior, resolve
from core.state import State, starting_rows


@dataclass(frozen=True, eq=False)
class Refit:
    """Draws, one chain after the other, and how far they can be trusted."""

    theta: Floats
    """draws × bins."""
    eta: Floats
    alpha: Floats
    figures: Floats
    """draws × figures: ``theta @ weights.T``."""
    ess: Floats
    """The effective sample size of the log of each figure."""
    rhat: Floats
    """The split R-hat of the log of each figure."""
    converged: bool
    state: State


def refit(
    bins: Bins,
    prior: Prior,
    start: State | None,
    rng: np.random.Generator,
    weights: ArrayLike,
    *,
    target_ess: float = 200,
    max_draws: int = 4096,
) -> Refit:
    """Sample until every figure ``theta @ weights.T`` has ``target_ess`` and a sound R-hat."""
    weights = as_floats("weights", weights, 2)
    first = starting_rows(start, len(bins))
    rows, last = ffbs.run(bins, resolve(prior, bins), first, min(max_draws, 1024), 200, rng)
    figures = np.einsum("dk,fk->df", rows[:, :-2], weights)
    ess, rhat = diagnose(np.log(figures))
    converged = bool((ess >= target_ess).all() and (rhat <= SOUND_RHAT).all())
    return Refit(rows[:, :-2], rows[:, -2], rows[:, -1], figures, ess, rhat, converged, State(last))
