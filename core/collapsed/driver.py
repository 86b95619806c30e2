"""A whole run, from burn-in to diagnostics, in one call that does not hold the GIL."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Integers
from core.bins import Bins
from core.collapsed.burn_in import tune
from core.collapsed.chains import Chains, chain_rows, chains_at, model_rows
from core.collapsed.elementary import log
from core.collapsed.lanes import (
    WIDTH,
    Rows,
    aligned_rows,
    cells,
    float_pointer,
    integer_pointer,
    splat,
)
from core.collapsed.likelihood import Model
from core.collapsed.moves import sweep
from core.collapsed.starts import arrive
from core.diagnostics import SOUND_RHAT, diagnose_series
from core.jit import inner, kernel
from core.prior import Hyper
from core.state import State

_WARM_SWEEPS = 4
_COLD_SWEEPS = 24
_MOST_GROWTH = 1.6  # between two looks at the ESS, whose estimate is noisy when it is low


@dataclass(frozen=True, eq=False)
class Refit:
    """Draws in the units of the data, one chain after the other, with their diagnostics."""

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
    burn_in: int
    """How many draws were dropped before these, over all chains."""


def run(
    bins: Bins,
    hyper: Hyper,
    start: Floats,
    rng: np.random.Generator,
    *,
    draws: int,
    burn_in: int = 0,
    weights: Floats | None = None,
    target_ess: float = math.inf,
) -> Refit:
    """Take ``draws``, or stop earlier once each row of ``weights`` gives a converged figure."""
    count, increments = len(bins), len(bins.returns)
    weights = np.empty((0, count)) if weights is None else weights
    scratch = chain_rows(count)
    history = scratch + model_rows(count, increments)
    rows = history + -(-draws // WIDTH) * (count + 2 + 2 * len(weights))
    memory = np.empty((rows + 1) * WIDTH)
    data = bins.steps, bins.returns, bins.sizes
    plan = _Plan(draws, -(-burn_in // WIDTH), float(target_ess), scratch, history)
    theta, eta, alpha, figures, ess, rhat, last, dropped = _run(
        *data, hyper, start, weights, plan, rng, memory
    )
    pairs = zip(ess.tolist(), rhat.tolist(), strict=True)
    converged = all(size >= target_ess and ratio <= SOUND_RHAT for size, ratio in pairs)
    return Refit(theta, eta, alpha, figures, ess, rhat, converged, State(last), dropped)


class _Plan(NamedTuple):
    draws: int
    burn_in_sweeps: int
    target_ess: float
    scratch_row: int
    history_row: int


@kernel
def _run(
    steps: Floats,
    returns: Floats,
    sizes: Integers,
    hyper: Hyper,
    start: Floats,
    weights: Floats,
    plan: _Plan,
    rng: np.random.Generator,
    memory: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats, int]:
    bins, figures, rows = len(sizes), len(weights), aligned_rows(memory)
    data = float_pointer(steps), float_pointer(returns), integer_pointer(sizes)
    model = Model(data[0], data[1], data[2], bins, len(steps), hyper, rows + plan.scratch_row)
    chains, history = chains_at(rows, model), rows + plan.history_row
    width = bins + 2 + 2 * figures

    newton_steps, warm = arrive(model, chains, float_pointer(start), len(start), rng)
    needed = min(_WARM_SWEEPS + 4 * newton_steps, _COLD_SWEEPS) if warm else _COLD_SWEEPS
    burn_in = max(needed, plan.burn_in_sweeps)
    leaps, stride = tune(model, chains, burn_in, rng)

    ess, rhat, series = np.empty(figures), np.empty(figures), np.empty(plan.draws)
    done = draws = 0
    goal = max(1.25 * plan.target_ess, 128.0)
    while draws < plan.draws:
        # Whole pairs of sweeps, so that every chain splits evenly for R-hat.
        draws = min(2 * WIDTH * math.ceil(min(goal, plan.draws) / (2 * WIDTH)), plan.draws)
        while done * WIDTH < draws:
            # θ depends on α too weakly for the joint step to pay in every sweep.
            sweep(model, chains, leaps, stride if done % 2 else 0.0, rng)
            _record(model, chains, float_pointer(weights), figures, history + done * width)
            done += 1
        growth = 1.0
        for f in range(figures):
            _gather(history + (bins + 2 + figures + f), width, 1, draws, float_pointer(series))
            ess[f], rhat[f] = diagnose_series(series, draws)
            if not (ess[f] >= plan.target_ess and rhat[f] <= SOUND_RHAT):
                shortfall = plan.target_ess / ess[f]
                growth = max(growth, 1.1, shortfall if shortfall < _MOST_GROWTH else _MOST_GROWTH)
        if growth == 1.0:
            break
        goal = draws * growth

    theta, eta, alpha = np.empty((draws, bins)), np.empty(draws), np.empty(draws)
    values, last = np.empty((draws, figures)), np.empty((WIDTH, bins + 2))
    _gather(history, width, bins, draws, float_pointer(theta))
    _gather(history + bins, width, 1, draws, float_pointer(eta))
    _gather(history + (bins + 1), width, 1, draws, float_pointer(alpha))
    _gather(history + (bins + 2), width, figures, draws, float_pointer(values))
    _gather(history + (done - 1) * width, width, bins + 2, WIDTH, float_pointer(last))
    return theta, eta, alpha, values, ess, rhat, last, (newton_steps + burn_in) * WIDTH


@inner
def _record(model: Model, chains: Chains, weights: Floats, figures: int, rows: Rows) -> None:
    """One sweep's rows: θ, η, α, the figures and their logarithms."""
    bins, here = model.bins, chains.here
    for k in range(bins):
        rows[k] = here.theta[k] * model.hyper.theta_unit
    rows[bins], rows[bins + 1] = here.eta[0] * model.hyper.eta_unit, here.alpha[0]
    for f in range(figures):
        total = splat(0.0)
        for k in range(bins):
            total += weights[f * bins + k] * rows[k]
        rows[bins + 2 + f], rows[bins + 2 + figures + f] = total, log(total)


@inner
def _gather(history: Rows, width: int, columns: int, draws: int, target: Floats) -> None:
    """Turn the first ``columns`` rows of each sweep into a draws × columns array."""
    for done in range(-(-draws // WIDTH)):
        source = cells(history + done * width)
        for chain in range(WIDTH):
            draw = chain * draws // WIDTH + done
            if draw < (chain + 1) * draws // WIDTH:
                for column in range(columns):
                    target[draw * columns + column] = source[column * WIDTH + chain]
