"""Bringing the chains to the posterior and tuning the moves. Nothing here is kept as a draw."""

import math

import numpy as np

from core.arrays import Floats
from core.collapsed.chains import Chains
from core.collapsed.density import evaluate, point_rows
from core.collapsed.elementary import log, softplus
from core.collapsed.lanes import WIDTH, at_least, at_most, cells, mean
from core.collapsed.likelihood import Model
from core.collapsed.metric import colour, factorise, measure
from core.collapsed.moves import (
    draw_normals,
    draw_uniforms,
    move_alpha_alone,
    noise_chart,
    noise_coordinate,
    sweep,
    whitened_force,
)
from core.jit import inner

_MOST_NEWTON_STEPS = 40
_TRUST = 1.5  # the most that a Newton step changes a logarithm
_MOST_LEAPS = 24
_REJECTION = 0.18
_ALPHA_ACCEPTANCE = 0.4


@inner
def place(model: Model, chains: Chains, start: Floats, count: int) -> None:
    """Put the chains at the ``count`` rows of ``start``, or at a rough guess if there are none."""
    bins, hyper, here = model.bins, model.hyper, chains.here
    theta, eta, alpha = cells(here.theta), cells(here.eta), cells(here.alpha)
    if count:
        for chain in range(WIDTH):
            row = chain % count * (bins + 2)
            for k in range(bins):
                theta[k * WIDTH + chain] = start[row + k] / hyper.theta_unit
            eta[chain], alpha[chain] = start[row + bins] / hyper.eta_unit, start[row + bins + 1]
    else:
        # Newton steps close in faster from above, so all of each bin's variation is put in θ.
        end = 0
        for k in range(bins):
            squares, span = 1.0, 0.0
            for j in range(end, end + model.sizes[k]):
                squares, span = squares + model.returns[j] ** 2, span + model.steps[j]
            here.theta[k] = squares / max(span, 0.1 * model.sizes[k])
            end += model.sizes[k]
        here.eta[0], here.alpha[0] = 0.3, math.exp(min(hyper.log_alpha_mean, 1.0))

    # A state from other data may be anywhere; within these bounds the likelihood is finite.
    for k in range(bins):
        here.log_theta[k] = log(at_most(at_least(here.theta[k], 1e-12), 1e14))
    here.eta[0] = at_most(at_least(here.eta[0], 1e-16), 1e14)
    here.alpha[0] = at_most(at_least(here.alpha[0], 1e-9), 1e9)
    if not math.isnan(hyper.eta):
        here.eta[0] = hyper.eta
    if not math.isnan(hyper.alpha):
        here.alpha[0] = hyper.alpha
    here.log_alpha[0] = log(here.alpha[0])
    evaluate(model, here)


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
        knee, speed = noise_chart(model, chains)
        whitened_force(model, chains, here, knee, speed, force)
        # In equilibrium each of these forces is about a standard normal, in each chain on its own.
        worst = total = 0.0
        for k in range(bins + 1):
            common = mean(force[k]) ** 2
            worst, total = max(worst, common), total + common
        if worst < 3.0 and total < 0.4 * bins + 3.0:
            return step

        draw_normals(rng, noise, bins + 1)
        for k in range(bins + 1):
            force[k] = 0.8 * force[k] + 0.9 * noise[k]
        before = here.eta[0]
        if math.isnan(model.hyper.eta):
            eta = knee * softplus(noise_coordinate(before, knee) + speed * force[bins])
            here.eta[0] = at_most(
                at_least(eta, before * math.exp(-_TRUST)), before * math.exp(_TRUST)
            )
        colour(chains.factor, bins, force, force)
        for k in range(bins):
            change = force[k] + chains.shear[k] * (here.eta[0] - before)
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
            if _rescue(model, chains):
                measured = 1
            measure(model, chains.here, chains.metric, 2.0 / (measured + 1), chains.work)
    return leaps, stride
