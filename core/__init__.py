"""Bayesian volatility under microstructure noise: arrays in, arrays out.

The model is that of Gugushvili, van der Meulen, Schauer and Spreij (arXiv:1805.05606). `fit` gives
one posterior over a series; `refit` follows a sliding window.
"""

from core import examples
from core.bins import Bins, innovations
from core.collapsed.driver import Refit
from core.diagnostics import diagnose
from core.fitting import Band, Posterior, fit
from core.prior import Prior, simulate_prior
from core.refitting import refit
from core.state import State

__all__ = [
    "Band",
    "Bins",
    "Posterior",
    "Prior",
    "Refit",
    "State",
    "diagnose",
    "examples",
    "fit",
    "innovations",
    "refit",
    "simulate_prior",
]
