from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

import core
from tests.core import calibration
from tests.core.calibration import NOISY, QUIET, miscalibration
from tests.core.monte_carlo import LIMIT, disagreement, log_parameters, mean_and_error


@pytest.mark.parametrize(
    ("sample", "prior", "replicates"),
    [
        (calibration.collapsed, NOISY, 2500),
        (calibration.collapsed, QUIET, 2500),
        (calibration.refit, NOISY, 2000),
        (calibration.refit, QUIET, 2000),
        (calibration.ffbs, NOISY, 1500),
    ],
)
def test_the_truth_ranks_uniformly_among_the_draws(sample, prior, replicates):
    assert miscalibration(sample, prior, replicates) < LIMIT


# Each of these slips multiplies the target by a power of one parameter, which is the same as
# handing the sampler another prior. tests.benchmarks.sampler_mutants edits the source itself.
SLIPS = {
    "shape of theta_1 too large by 1": replace(NOISY, first_shape=NOISY.first_shape + 1),
    "no Jacobian for log eta": replace(NOISY, noise_shape=NOISY.noise_shape + 1),
    "no Jacobian for log alpha": replace(
        NOISY, log_alpha_mean=NOISY.log_alpha_mean - NOISY.log_alpha_variance
    ),
    "deviation of log alpha taken for its variance": replace(
        NOISY, log_alpha_variance=NOISY.log_alpha_variance**2
    ),
}


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("sample", [calibration.collapsed, calibration.ffbs])
def test_calibration_fails_after_a_slip(sample, slip):
    assert miscalibration(sample, NOISY, 600, told=SLIPS[slip]) > LIMIT


def test_noise_that_may_or_may_not_be_there_matches_quadrature():
    rng = np.random.default_rng(3)
    count, prior = 200, core.Prior(noise_scale=1e-5, floor=0)
    y = np.cumsum(rng.standard_normal(count + 1)) + 0.45 * rng.standard_normal(count + 1)
    # On an even clock the sine transform makes the increments independent.
    angles = np.pi * np.arange(1, count + 1) / (count + 1)
    sines = np.sqrt(2 / (count + 1)) * np.sin(np.outer(angles, np.arange(1, count + 1)))
    log_theta, log_eta = np.meshgrid(np.linspace(-1.5, 1.2, 90), np.linspace(-15, 1, 320))
    variances = np.exp(log_theta)[..., None] + np.exp(log_eta)[..., None] * (2 - 2 * np.cos(angles))
    density = -0.5 * np.sum(np.log(variances) + (sines @ np.diff(y)) ** 2 / variances, axis=-1)
    mass = softmax(density - prior.noise_shape * log_eta - prior.noise_scale / np.exp(log_eta))
    assert 0.1 < mass[log_eta < -5].sum() < 0.9

    def moments(u, v):
        return np.column_stack([u, u * u, v, v * v, u * v, np.exp(v)])

    posterior = core.fit(np.arange(count + 1), y, bins=1, prior=prior, draws=400_000)
    found, error = mean_and_error(moments(np.log(posterior.theta[:, 0]), np.log(posterior.eta)))
    exact = mass.ravel() @ moments(log_theta.ravel(), log_eta.ravel())
    assert np.all(np.abs(found - exact) < LIMIT * error)


@pytest.mark.parametrize(
    ("example", "bins", "prior", "sweeps"),
    [
        (
            "fan_gijbels",
            40,
            core.Prior(noise_shape=0.3, noise_scale=0.3, initial_variance=25),
            40_000,
        ),
        ("heston", 80, core.Prior(), 12_000),
    ],
)
def test_the_samplers_agree_on_the_papers_examples(example, bins, prior, sweeps):
    data = getattr(core.examples, example)()
    fast = core.fit(data.t, data.y, bins=bins, prior=prior, draws=8000)
    slow = core.fit(data.t, data.y, bins=bins, prior=prior, draws=sweeps, sampler="ffbs")
    assert disagreement(log_parameters(fast), log_parameters(slow)) < LIMIT


@pytest.mark.parametrize("fixed", [{}, {"alpha": 40.0}, {"eta": 0.0}, {"eta": 0.2, "alpha": 0.7}])
def test_the_samplers_agree_with_zero_returns_and_fixed_parameters(fixed):
    rng = np.random.default_rng(1)
    t = np.cumsum(rng.uniform(0.2, 2, 61))
    y = np.round(np.cumsum(rng.standard_normal(61)) + 0.5 * rng.standard_normal(61))
    y[20:31] = y[20]
    options = {"bins": [10, 10, 10, 29, 1], "prior": core.Prior(**fixed)}
    fast = core.fit(t, y, draws=50_000, **options)
    slow = core.fit(t, y, draws=150_000, sampler="ffbs", **options)
    for name, value in fixed.items():
        assert getattr(fast, name) == pytest.approx(value, rel=1e-12, abs=0)
        assert getattr(slow, name) == pytest.approx(value, rel=1e-12, abs=0)
    free = [name for name in ("theta", "eta", "alpha") if name not in fixed]
    first, second = (np.log(np.column_stack([getattr(p, n) for n in free])) for p in (fast, slow))
    assert disagreement(first, second) < LIMIT
