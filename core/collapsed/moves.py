"""The three moves of a sweep. Each leaves the posterior exactly invariant."""

import math

import numpy as np

from core.collapsed.chains import Chains, adopt
from core.collapsed.density import Point, alpha_terms, evaluate, point_rows
from core.collapsed.elementary import exp, log, saturation, softplus
from core.collapsed.lanes import (
    WIDTH,
    Lanes,
    Rows,
    at_least,
    at_most,
    cells,
    mean,
    splat,
    sqrt,
    where,
)
from core.collapsed.likelihood import Model
from core.collapsed.metric import (
    ETA,
    INFORMATION,
    SLOPE,
    WALL,
    colour,
    factorise,
    whiten,
    whitened_centre,
)
from core.jit import inner

TURN = 1.75
"""The length of a trajectory in radians. A quarter turn makes a Gaussian draw independent; a
little more makes up for rejections."""
_CENTRED_STEPS = 2


@inner
def draw_normals(rng: np.random.Generator, rows: Rows, count: int) -> None:
    values = cells(rows)
    for i in range(count * WIDTH):
        values[i] = rng.standard_normal()


@inner
def draw_uniforms(rng: np.random.Generator, rows: Rows, count: int) -> None:
    values = cells(rows)
    for i in range(count * WIDTH):
        values[i] = rng.random()


@inner
def _leap(uniform: Lanes) -> Lanes:
    """A symmetric step of size 0.5 to 1.5. One near zero would achieve nothing."""
    return 2.0 * uniform - where(uniform < 0.5, 1.5, 0.5)


@inner
def move_alpha_alone(model: Model, here: Point, dice: Rows) -> None:
    """Metropolis steps on log α with θ held. They mix well where the data pin θ down."""
    log_alpha, alpha, tension = here.log_alpha[0], here.alpha[0], here.tension[0]
    stride = 1.7 / math.sqrt(0.6 * (model.bins - 1) + 1.0 / model.hyper.log_alpha_variance)
    density = alpha_terms(model, log_alpha, alpha, tension)
    for step in range(_CENTRED_STEPS):
        new_log = log_alpha + stride * _leap(dice[2 * step])
        new = exp(new_log)
        new_density = alpha_terms(model, new_log, new, tension)
        accept = log(dice[2 * step + 1]) < new_density - density
        log_alpha, alpha = where(accept, new_log, log_alpha), where(accept, new, alpha)
        density = where(accept, new_density, density)
    here.log_alpha[0], here.alpha[0] = log_alpha, alpha


@inner
def move_alpha_with_theta(model: Model, chains: Chains, stride: float, dice: Rows) -> float:
    """A Metropolis step on log α that smooths or roughens θ to match; returns the acceptance.

    log θ keeps its standardised place in the stand-in, so that α moves almost as if θ were
    integrated out. The map is linear, and its Jacobian is a ratio of determinants.
    """
    bins, here, there, metric = model.bins, chains.here, chains.there, chains.metric
    factor, other = chains.factor, chains.other_factor
    there.eta[0] = eta = here.eta[0]
    there.log_alpha[0] = here.log_alpha[0] + stride * _leap(dice[0])
    there.alpha[0] = exp(there.log_alpha[0])
    factorise(metric, bins, there.alpha[0], other)
    old, new = chains.work, chains.work + bins
    whitened_centre(metric, factor, bins, here.alpha[0], eta, old)
    whitened_centre(metric, other, bins, there.alpha[0], eta, new)
    after = splat(0.0)
    for k in range(bins - 1, -1, -1):
        new[k] += (here.log_theta[k] - factor.ratio[k] * after) / factor.root[k] - old[k]
        after = here.log_theta[k]
    colour(other, bins, new, there.log_theta)
    evaluate(model, there)

    gain = there.log_density[0] - here.log_density[0]
    gain += alpha_terms(model, there.log_alpha[0], there.alpha[0], there.tension[0])
    gain -= alpha_terms(model, here.log_alpha[0], here.alpha[0], here.tension[0])
    gain += 0.5 * (factor.log_determinant[0] - other.log_determinant[0])
    accept = log(dice[1]) < gain
    adopt(accept, there.eta, here.eta, point_rows(bins))
    adopt(accept, other.log_determinant, factor.log_determinant, 2 * bins + 1)
    return _acceptance(gain)


@inner
def noise_chart(model: Model, chains: Chains) -> tuple[Lanes, Lanes]:
    """Set the shear, and choose the coordinate x of η = knee · softplus(x) and its speed.

    The data see η on a linear scale, with some standard error; below that error only the prior is
    left, which is flat in log η. In x both stretches have a width near the speed.
    """
    bins, metric, shear = model.bins, chains.metric, chains.shear
    if not math.isnan(model.hyper.eta):
        for k in range(bins):
            shear[k] = 0.0
        return splat(1.0), splat(0.0)
    for k in range(bins):
        shear[k] = -metric.coupling[k]
    whiten(chains.factor, bins, shear)
    information = metric.noise[INFORMATION]
    for k in range(bins):
        information -= shear[k] * shear[k]
    colour(chains.factor, bins, shear, shear)
    information = at_least(at_least(information, 0.02 * metric.noise[INFORMATION]), 1e-100)
    stiffness = metric.noise[WALL] + 0.4
    return sqrt(stiffness / information), 1.0 / sqrt(stiffness)


@inner
def whitened_force(
    model: Model, chains: Chains, point: Point, knee: Lanes, speed: Lanes, target: Rows
) -> None:
    """The gradient in the coordinates in which the stand-in is a standard normal."""
    bins, alpha = model.bins, point.alpha[0]
    sheared = splat(0.0)
    for k in range(bins):
        target[k] = point.force[k] + alpha * (point.pull[k + 1] - point.pull[k])
        sheared += target[k] * chains.shear[k]
    whiten(chains.factor, bins, target)
    target[bins] = 0.0
    if math.isnan(model.hyper.eta):
        eta = point.eta[0]
        slope = saturation(eta / knee)
        by_eta = (point.eta_force[0] - 1.0) / eta + sheared
        target[bins] = speed * (by_eta * knee * slope + 1.0 - slope)


@inner
def noise_coordinate(eta: Lanes, knee: Lanes) -> Lanes:
    return eta / knee + log(saturation(eta / knee))


@inner
def _energy(model: Model, point: Point, momentum: Rows, knee: Lanes) -> Lanes:
    energy = 2.0 * point.alpha[0] * point.tension[0] - point.log_density[0]
    if math.isnan(model.hyper.eta):
        energy -= log(saturation(point.eta[0] / knee) / point.eta[0])  # the Jacobian d log η / dx
    for k in range(model.bins + 1):
        energy += 0.5 * momentum[k] * momentum[k]
    return energy


@inner
def move_theta_and_eta(
    model: Model, chains: Chains, knee: Lanes, speed: Lanes, leaps: int, dice: Rows
) -> float:
    """Hamiltonian Monte Carlo on every log θ and η, from fresh momentum; returns the acceptance.

    Kicks of tan(φ/2) around a drift of sin φ turn a standard normal by exactly φ. So the error in
    the energy comes only from what the stand-in misses, and two or three leaps are enough.
    """
    bins, here, there = model.bins, chains.here, chains.there
    momentum, work, shear = chains.momentum, chains.work, chains.shear
    # One trajectory in 16 is short, which frees a chain from a place too steep for the usual leap.
    kick = math.tan(TURN / leaps / 2) * where(dice[0] < 1 / 16, 8.0 * dice[0], 0.85 + 0.3 * dice[0])
    drift = 2.0 * kick / (1.0 + kick * kick)

    energy = _energy(model, here, momentum, knee)
    x = noise_coordinate(here.eta[0], knee)
    there.alpha[0], there.log_alpha[0] = here.alpha[0], here.log_alpha[0]
    point = here
    for leap in range(leaps + 1):
        whitened_force(model, chains, point, knee, speed, work)
        push = kick if leap == 0 or leap == leaps else 2.0 * kick
        for k in range(bins + 1):
            momentum[k] += push * work[k]
        if leap == leaps:
            break
        x += drift * speed * momentum[bins]
        eta = knee * softplus(x) if math.isnan(model.hyper.eta) else here.eta[0]
        change, there.eta[0] = eta - point.eta[0], eta
        colour(chains.factor, bins, momentum, work)
        for k in range(bins):
            there.log_theta[k] = point.log_theta[k] + drift * work[k] + change * shear[k]
        evaluate(model, there)
        point = there

    gain = energy - _energy(model, there, momentum, knee)
    adopt(log(dice[1]) < gain, there.eta, here.eta, point_rows(bins))
    return _acceptance(gain)


@inner
def hop_eta(model: Model, chains: Chains, error: Lanes, dice: Rows) -> None:
    """Swap "no noise to speak of" for "the noise that the data suggest", or the other way round.

    Below half its standard ``error``, log η is on a long plateau that a trajectory is slow to
    leave. A chain there proposes from a logistic around the likelihood's peak; any other proposes
    a uniform point of the plateau. θ follows by the shear, whose Jacobian is 1.
    """
    bins, here, there, metric = model.bins, chains.here, chains.there, chains.metric
    alpha, eta = here.alpha[0], here.eta[0]
    slope = metric.noise[SLOPE]
    for k in range(bins):
        slope += chains.shear[k] * (metric.force[k] + alpha * (metric.pull[k + 1] - metric.pull[k]))
    peak = metric.noise[ETA] + slope * error * error
    low, high = 0.5 * model.hyper.noise_scale, 0.5 * error
    length = log(at_least(high / low, 1.0))
    if mean(length) < 1.0 or mean(peak / error) > 6.0:  # neither depends on θ or η
        return
    centre, scale = at_least(peak - 0.5 * error, error), 0.55 * error

    upward = eta < high
    proposal = centre + scale * log(dice[0] / (1.0 - dice[0]))
    proposal = where(upward, proposal, low * exp(length * dice[0]))
    upper, lower = where(upward, proposal, eta), where(upward, eta, proposal)
    # Both proposal densities, by log η. A pair that does not straddle the border has no way back.
    tail = exp(-(upper - centre) / scale)
    odds = log(upper * tail / (scale * (1.0 + tail) * (1.0 + tail)) * length)
    odds = where(upper < high, math.nan, where(lower < low, math.nan, odds))

    there.eta[0] = at_least(proposal, low)
    there.alpha[0], there.log_alpha[0] = alpha, here.log_alpha[0]
    for k in range(bins):
        there.log_theta[k] = here.log_theta[k] + chains.shear[k] * (there.eta[0] - eta)
    evaluate(model, there)
    gain = there.log_density[0] - here.log_density[0] + where(upward, -odds, odds)
    gain -= 2.0 * alpha * (there.tension[0] - here.tension[0])
    adopt(log(dice[1]) < gain, there.eta, here.eta, point_rows(bins))


@inner
def _acceptance(gain: Lanes) -> float:
    return mean(where(-gain < 700.0, exp(at_most(gain, 0.0)), 0.0))


@inner
def move_alpha(model: Model, chains: Chains, stride: float, rng: np.random.Generator) -> float:
    """Both moves on α, unless it is fixed. Leaves `Chains.factor` in step with it."""
    free = math.isnan(model.hyper.alpha)
    if free:
        draw_uniforms(rng, chains.dice, 2 + 2 * _CENTRED_STEPS)
        move_alpha_alone(model, chains.here, chains.dice + 2)
    factorise(chains.metric, model.bins, chains.here.alpha[0], chains.factor)
    return move_alpha_with_theta(model, chains, stride, chains.dice) if free else 0.0


@inner
def sweep(
    model: Model, chains: Chains, leaps: int, stride: float, rng: np.random.Generator
) -> tuple[float, float]:
    """One draw from each chain. Returns the acceptance of the trajectory and of α's joint step."""
    alpha_acceptance = move_alpha(model, chains, stride, rng)
    knee, speed = noise_chart(model, chains)
    draw_uniforms(rng, chains.dice, 4)
    if math.isnan(model.hyper.eta):
        hop_eta(model, chains, knee * speed, chains.dice + 2)
    draw_normals(rng, chains.momentum, model.bins + 1)
    return move_theta_and_eta(model, chains, knee, speed, leaps, chains.dice), alpha_acceptance
