"""The spike probability, and the flag that follows it without flapping."""

from typing import NamedTuple

from core.jit import brief_kernel
from monitor.config.model import ModelSettings
from monitor.ticks import Floats
from monitor.times import to_ns
from monitor.window.series import Returns

_JUMP_YARDSTICK_SECONDS = 60.0


@brief_kernel
def recent_move(returns: Returns, recent_seconds: float) -> float:
    """The net log return of the recent jumps: a leap that fell straight back counts for little."""
    age = move = 0.0
    for i in range(len(returns.seconds) - 1, -1, -1):
        if returns.is_jump[i]:
            move += returns.log_return[i]
        age += returns.seconds[i]
        if age >= recent_seconds:
            break
    return move


@brief_kernel
def spike_probability(
    recent: Floats, baseline: Floats, jump: float, multiple: float, jump_multiple: float
) -> float:
    """The share of joint draws of the two variances in which volatility or a jump stands out."""
    jump_variance = (jump / jump_multiple) ** 2 / _JUMP_YARDSTICK_SECONDS
    hits = 0
    for draw in range(len(recent)):
        hits += max(recent[draw] / multiple**2, jump_variance) > baseline[draw]
    return hits / len(recent)


class SpikeFlag(NamedTuple):
    raised: bool = False
    last_high_ns: int = 0

    def after(self, as_of_ns: int, probability: float, settings: ModelSettings) -> "SpikeFlag":
        if probability >= settings.spike_off_probability:
            return SpikeFlag(self.raised or probability >= settings.spike_on_probability, as_of_ns)
        held = 0 <= as_of_ns - self.last_high_ns < to_ns(settings.spike_hold_seconds)
        return SpikeFlag(self.raised and held, self.last_high_ns)
