"""The variance of the next five minutes."""

from monitor.estimate.records import Band
from monitor.ticks import Floats

FORECAST_SECONDS = 300.0


def forecast_band(draws: Floats, scale: float) -> Band:
    m = float(draws.mean()) * scale
    return Band(m, m, m, m)
