"""Simulation-based calibration (Talts et al., 2018), through the public functions.

Parameters are drawn from the prior and data from them. If the sampler is right, the truth is just
one more posterior draw, so its rank among the draws is uniform.
"""

from dataclasses import replace

import numpy as np

import core

SIZES = np.array([5, 1, 19, 9, 2, 4])
RANKED = 16

NOISY = core.Prior(
    noise_shape=3.0,
    noise_scale=1.0,
    log_alpha_mean=1.5,
    log_alpha_variance=0.6,
    first_shape=3.0,
    first_scale=4.0,
    initial_mean=0.7,
    initial_variance=0.5,
    floor=0.2,
)
QUIET = replace(NOISY, noise_shape=0.35, noise_scale=2e-3, log_alpha_mean=2.5)
"""η is often too small to see, which is when the sampler's hop is at work."""


def draw_truth(prior, rng):
    while True:
        alpha = rng.lognormal(prior.log_alpha_mean, prior.log_alpha_variance**0.5)
        first = prior.first_scale / rng.standard_gamma(prior.first_shape)
        theta = core.simulate_prior(len(SIZES), alpha, first=first, seed=rng)[0]
        if rng.random() < np.exp(-np.sum(prior.floor / theta)):
            return theta, prior.noise_scale / rng.standard_gamma(prior.noise_shape), alpha


def draw_data(theta, eta, prior, rng):
    durations = rng.exponential(size=SIZES.sum())
    variances = np.append(prior.initial_variance, np.repeat(theta, SIZES) * durations)
    path = prior.initial_mean + np.cumsum(rng.normal(0, np.sqrt(variances)))
    return np.append(0, np.cumsum(durations)), rng.normal(path, np.sqrt(eta))


def quantities(theta, eta, alpha):
    """Each parameter, and functions that are wrong if only their dependence is."""
    logs = np.log(theta)
    roughness = np.sum(np.diff(logs) ** 2, axis=-1)
    level = logs.mean(axis=-1)
    joint = [level, roughness, roughness * alpha, np.exp(level) + 2 * eta]
    return np.column_stack([logs, eta, alpha, *joint])


def collapsed(t, y, prior, rng, _):
    return core.fit(t, y, bins=SIZES, prior=prior, draws=128, burn_in=0, seed=rng)


def ffbs(t, y, prior, rng, _):
    return core.fit(
        t, y, bins=SIZES, prior=prior, draws=1280, burn_in=300, seed=rng, sampler="ffbs"
    )


def refit(t, y, prior, rng, before):
    """Warm-started from the replicate before, which has nothing to do with this one."""
    bins = core.Bins(np.diff(t), y, SIZES)
    weights = [SIZES, np.arange(len(SIZES)) == len(SIZES) - 1]
    return core.refit(bins, prior, before and before.state, rng, weights)


def miscalibration(sample, prior, replicates, *, told=None, seed=0):
    """The largest shift in the ranks' location or spread, in standard errors.

    The sampler is given the prior ``told``, if that is set, in place of the true one.
    """
    rng, ranks, result = np.random.default_rng(seed), [], None
    for _ in range(replicates):
        theta, eta, alpha = draw_truth(prior, rng)
        result = sample(*draw_data(theta, eta, prior, rng), told or prior, rng, result)
        thinned = np.arange(RANKED) * len(result.eta) // RANKED
        draws = quantities(result.theta[thinned], result.eta[thinned], result.alpha[thinned])
        truth = quantities(theta[None], np.array([eta]), np.array([alpha]))
        ranks.append((draws < truth).sum(axis=0))
    centred, uniform = np.array(ranks) - RANKED / 2, np.arange(RANKED + 1) - RANKED / 2
    shifts = [
        (np.mean(centred**power, axis=0) - np.mean(uniform**power)) / np.std(uniform**power)
        for power in (1, 2)
    ]
    return np.abs(shifts).max() * np.sqrt(replicates)
