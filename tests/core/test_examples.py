import numpy as np
import pytest

import core
from tests.core.monte_carlo import LIMIT

EXAMPLES = [core.examples.fan_gijbels, core.examples.heston, core.examples.heston_limit]


@pytest.mark.parametrize("make", EXAMPLES)
def test_the_truth_whitens_the_observations(make):
    example = make(seed=5)
    assert (len(example.t), example.t[0], example.t[-1]) == (4001, 0, 1)
    bins = core.Bins(np.diff(example.t), example.y, np.ones(4000, int))
    errors = core.innovations(bins, example.true_volatility(example.t) ** 2, example.eta)
    assert abs(np.mean(errors**2) - 1) < LIMIT * np.sqrt(2 / 4000)
    assert abs(np.mean(errors[1:] * errors[:-1])) < LIMIT * np.sqrt(1 / 4000)


def test_the_fan_gijbels_function_peaks_in_the_middle():
    truth = core.examples.fan_gijbels().true_volatility([0, 0.001, 0.4995, 0.5005])
    assert truth[[0, 2]] == pytest.approx([1.5 + np.sin(-4), 3.5], abs=0.01)


def test_hestons_price_falls_as_its_variance_rises():
    example = core.examples.heston(eta=0)
    variance = np.interp(example.t, example.grid, example.volatility**2)
    assert np.corrcoef(np.diff(example.y), np.diff(variance))[0, 1] == pytest.approx(-0.6, abs=0.08)


@pytest.mark.parametrize(("make", "bins"), [(EXAMPLES[0], 40), (EXAMPLES[1], 80)])
def test_the_default_bands_cover_the_truth(make, bins):
    covered = []
    for seed in range(25):
        example = make(seed)
        posterior = core.fit(example.t, example.y, bins=bins, draws=800, seed=seed)
        band, truth = posterior.band(), example.true_volatility(posterior.edges)
        covered.append(np.mean((band.lower < truth) & (truth < band.upper)))
    error = 3 * np.std(covered) / np.sqrt(len(covered))
    assert 0.93 - error < np.mean(covered) < 0.99 + error
