"""The spike probability, and the flag that follows it without flapping."""

from typing import NamedTuple

import numpy as np

import core
from core.jit import brief_kernel
from monitor.config.model import ModelSettings
from monitor.estimate.abrupt import abrupt_rise_odds
from monitor.estimate.weights import RECENT
from monitor.ticks import Floats
from monitor.times import to_ns
from monitor.window.series import Returns, Series

_JUMP_YARDSTICK_SECONDS = 60.0


@brief_kernel
def recent_move(returns: Returns, recent_seconds: float, settled_ns: int) -> float:
    """The net log return of the recent jumps: a leap that fell straight back counts for little.

    A jump that no refit has settled yet is recent too, so that sparse refits miss none.
    """
    age = move = 0.0
    for i in range(len(returns.seconds) - 1, -1, -1):
        if returns.is_jump[i]:
            move += returns.log_return[i]
        age += returns.seconds[i]
        if age >= recent_seconds and not 0 < settled_ns < returns.start_ns[i]:
            break
    return move


@brief_kernel
def _shortfall(
    recent: Floats, baseline: Floats, multiple: float, jump_variance: float
) -> tuple[Floats, float]:
    """How far each draw's recent variance is from a spike, and the share that are one."""
    shortfall, hits = np.empty(len(recent)), 0
    for draw in range(len(recent)):
        jumped = jump_variance > baseline[draw]
        shortfall[draw] = -np.inf if jumped else multiple**2 * baseline[draw] - recent[draw]
        hits += shortfall[draw] < 0
    return shortfall, hits / len(recent)


def spike_probability(
    series: Series, fit: core.Refit, baseline: Floats, jump: float, settings: ModelSettings
) -> float:
    """That recent volatility, or a recent jump, stands out from the baseline."""
    recent = np.ascontiguousarray(fit.figures[:, RECENT])
    jump_variance = (jump / settings.spike_jump_multiple) ** 2 / _JUMP_YARDSTICK_SECONDS
    shortfall, share = _shortfall(recent, baseline, settings.spike_multiple, jump_variance)
    odds, spike_odds = abrupt_rise_odds(
        series, fit.theta, fit.eta, shortfall, settings.spike_horizon_seconds
    )
    return min((share + spike_odds) / (1 + odds), 1.0)


class SpikeFlag(NamedTuple):
    raised: bool = False
    last_high_ns: int = 0

    def after(self, as_of_ns: int, probability: float, settings: ModelSettings) -> "SpikeFlag":
        if probability >= settings.spike_off_probability:
            return SpikeFlag(self.raised or probability >= settings.spike_on_probability, as_of_ns)
        held = 0 <= as_of_ns - self.last_high_ns < to_ns(settings.spike_hold_seconds)
        return SpikeFlag(self.raised and held, self.last_high_ns)
