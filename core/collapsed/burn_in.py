"""Bringing the chains to the posterior and tuning the moves. Nothing here is kept as a draw."""

import math

import numpy as np

from core.collapsed.alpha_moves import move_alpha_alone
from core.collapsed.chains import Chains
from core.collapsed.density import evaluate, point_rows
from core.collapsed.dice import draw_normals, draw_uniforms
from core.collapsed.lanes import WIDTH, at_least, at_most, cells, mean, where
from core.collapsed.likelihood import Model
from core.collapsed.metric import colour, factorise, measure
from core.collapsed.moves import sweep, whitened_force
from core.collapsed.noise import coordinate_of, eta_at, level_at, level_of, make_chart
from core.jit import inner

_MOST_NEWTON_STEPS = 40
_TRUST = 1.5  # the most that a Newton step changes a logarithm
_STRANDED = 4.0  # standard errors
_MOST_LEAPS = 24
_REJECTION = 0.18
_ALPHA_ACCEPTANCE = 0.4


@inner
def _rescue(model: Model, chains: Chains) -> bool:
    """Restart, from the best chain, any that fits far worse than chance allows; says if it did.

    The metric is shared, so a chain that falls behind the others would crawl.
    """
    densities, values = cells(chains.here.log_density), cells(chains.here.eta)
    best, rescued = 0, False
    for chain in range(WIDTH):
        if densities[chain] > densities[best] or math.isnan(densities[best]):
            best = chain
    for chain in range(WIDTH):
        if not densities[chain] > densities[best] - 12.0 - 4.0 * math.sqrt(model.bins):
            rescued = True
            for row in range(point_rows(model.bins)):
                values[row * WIDTH + chain] = values[row * WIDTH + best]
    return rescued


@inner
def approach(model: Model, chains: Chains, rng: np.random.Generator) -> int:
    """Take noisy Newton steps until the gradient looks like that of a draw; returns how many.

    An exact move from far away would be rejected for ever. A good warm start needs no step.
    """
    bins, here, force, noise = model.bins, chains.here, chains.work, chains.momentum
    for step in range(_MOST_NEWTON_STEPS):
        _rescue(model, chains)
        measure(model, here, chains.metric, 1.0, chains.work)
        factorise(chains.metric, bins, here.alpha[0], chains.factor)
        chart = make_chart(model, chains)
        level = before = level_of(chart, here.eta[0])
        whitened_force(model, chains, here, chart, level, force)
        # On the plateau there is no force, however plainly the data show noise.
        stranded = mean(where(level < chart.error, chart.peak / chart.error, 0.0)) > _STRANDED
        # In equilibrium each of these forces is about a standard normal, in each chain on its own.
        worst = total = 0.0
        for k in range(bins + 1):
            common = mean(force[k]) ** 2
            worst, total = max(worst, common), total + common
        if worst < 3.0 and total < 0.4 * bins + 3.0 and not stranded:
            return step

        draw_normals(rng, noise, bins + 1)
        for k in range(bins + 1):
            force[k] = 0.8 * force[k] + 0.9 * noise[k]
        if math.isnan(model.hyper.eta):
            x = coordinate_of(chart, level) + chart.speed * force[bins]
            level = at_least(level_at(chart, x), 0.5 * chart.peak if stranded else 0.1 * level)
            level = at_most(at_least(level, before - _TRUST), before + _TRUST)
            here.eta[0] = eta_at(chart, level)
        colour(chains.factor, bins, force, force)
        for k in range(bins):
            change = force[k] + chains.shear[k] * (level - before)
            here.log_theta[k] += at_most(at_least(change, -_TRUST), _TRUST)
        evaluate(model, here)
        if math.isnan(model.hyper.alpha):
            for _ in range(2):
                draw_uniforms(rng, chains.dice, 4)
                move_alpha_alone(model, here, chains.dice)
    return _MOST_NEWTON_STEPS


@inner
def tune(model: Model, chains: Chains, sweeps: int, rng: np.random.Generator) -> tuple[int, float]:
    """Run exact sweeps while the metric, the number of leaps and α's stride settle."""
    log_alpha = chains.here.log_alpha[0]
    spread = math.sqrt(mean((log_alpha - mean(log_alpha)) * (log_alpha - mean(log_alpha))))
    stride = 1.3 * spread + 0.3
    # The rejection rate is close to roughness / leaps².
    leaps, roughness, measured = 3, 9.0 * _REJECTION, 1
    for done in range(sweeps):
        acceptance, alpha_acceptance = sweep(model, chains, leaps, stride, rng)
        weight = 2.0 / (done + 3.0)
        rejection = 1.0 - acceptance
        roughness += weight * (rejection * (1.0 + rejection**2) * leaps**2 - roughness)
        leaps = max(2, min(math.ceil(math.sqrt(roughness / _REJECTION) - 0.2), _MOST_LEAPS))
        stride *= math.exp(2.0 * weight * (alpha_acceptance - _ALPHA_ACCEPTANCE))
        if done % 2 == 1 and (done < 32 or done % 8 == 7):
            measured += 1
            if _rescue(model, chains) or (done == 7 and sweeps >= 16):  # forget the way in
                measured = 1
            measure(model, chains.here, chains.metric, 2.0 / (measured + 1), chains.work)
    return leaps, stride
