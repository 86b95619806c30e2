"""What a refit publishes. These records are immutable, so any thread may read them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from monitor.ticks import Floats, Ints


class Band(NamedTuple):
    """A posterior's mean, median and central credible interval."""

    mean: float
    median: float
    lower: float
    upper: float


class Jump(NamedTuple):
    time_ns: int
    log_return: float


@dataclass(frozen=True, slots=True)
class Curve:
    """Annualised volatility bin by bin; the arrays have one entry a bin, oldest first."""

    symbol: str
    as_of_ns: int
    seconds_per_year: float
    bin_start_ns: Ints
    bin_end_ns: Ints
    active_seconds: Floats
    """The bin's span less its closures."""
    observations: Ints
    vol_mean: Floats
    vol_median: Floats
    vol_lower: Floats
    vol_upper: Floats
    variance_mean: Floats
    jump_variation: Floats
    """The sum of the squared log returns of the bin's jumps."""
    price: Floats
    """The price at the end of the bin."""


@dataclass(frozen=True, slots=True)
class Diagnostics:
    ess: float
    """The smallest effective sample size among the published figures."""
    rhat: float
    """The largest split R-hat among them."""
    converged: bool
    draws: int
    observations: int
    smoothness: float
    """The posterior geometric mean of the paper's α."""
    innovation_autocorrelation: float
    """Lag-one autocorrelation of the standardised innovations; near zero when the model fits."""


@dataclass(frozen=True, slots=True)
class Estimate:
    symbol: str
    as_of_ns: int
    """Tick time: no later tick went into this estimate."""
    price: float
    bands: Mapping[str, Band]
    """Annualised diffusive volatility over each trailing horizon, keyed as ``5m``."""
    forecast: Band
    """Annualised realised variance of the next five minutes, with its predictive interval."""
    baseline: float
    """The annualised volatility that a spike is measured against."""
    spike_probability: float
    spike: bool
    noise: float
    """Standard deviation of the microstructure noise, in log price."""
    jumps: tuple[Jump, ...]
    """The jumps in the window. Later ticks may show the newest to be a rise in volatility."""
    settled_jumps: tuple[Jump, ...]
    """Jumps that became final with this estimate; each jump is listed here once."""
    diagnostics: Diagnostics
    curve: Curve
