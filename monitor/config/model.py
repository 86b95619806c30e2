"""The ``[model]`` section, whose keys ``[symbols."PATTERN"]`` tables override."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from monitor.clean.hours import parse_span, parse_zone
from monitor.config.section import Section

_YEAR = 365 * 86_400.0


class ModelSettings(Section):
    """How a symbol's ticks become bands. Any key here can be set per symbol; see [symbols]."""

    price: Literal["auto", "mid", "bid", "ask", "last"] = "auto"
    """The price to follow. auto is the mid where a symbol has quotes, else the last trade."""
    seconds_per_year: float = Field(_YEAR, gt=0, le=1e12)
    """Trading seconds in a year, for annualising. US stocks: 252 days of 6.5 hours, 5896800."""
    trading_hours: tuple[str, ...] = ()
    """Spans such as "Mon-Fri 09:30-16:00" or "Sun 17:00-Fri 17:00". Empty: round the clock."""
    time_zone: str = "UTC"
    """The zone of trading_hours, such as "America/New_York"."""
    stale_seconds: float | None = Field(None, gt=0, le=_YEAR)
    """Silence after which the bands are withdrawn. Unset: 120, or longer for a thin market."""

    reorder_seconds: float = Field(1.0, ge=0, le=60)
    """How long a live tick waits for earlier ones that are still on their way."""
    spread_multiple: float = Field(5.0, ge=0)
    """A spread this many times the usual one, and over 0.1% of the price, is absurd. 0: off."""
    bad_print_multiple: float = Field(8.0, ge=0)
    """A move this many times the usual one must be confirmed by the next ticks. 0: off."""
    closure_seconds: float | None = Field(None, gt=0, le=_YEAR)
    """A longer gap is a closure. Unset: 30 usual gaps between observations, and at least 120."""

    slot_seconds: float = Field(5.0, ge=0.001, le=86_400)
    """The last tick in each slot of this length becomes an observation."""
    every_kth_tick: int | None = Field(None, ge=1)
    """Observe every k-th tick, as the paper does, in place of time slots."""
    clock: Literal["even", "calendar"] = "even"
    """even shares a bin's duration among its returns; calendar takes the tick times as they are."""
    bin_seconds: float = Field(60.0, ge=0.01, le=86_400)
    """Volatility is constant within a bin of this length."""
    bin_observations: int = Field(6, ge=1, le=256)
    """A bin stays open until it has this many returns, so a thin market gets longer bins."""
    window_bins: int = Field(60, ge=2, le=2_000)
    """Bins in the rolling window."""
    warmup_observations: int = Field(60, ge=4)
    """Returns needed before the first band."""

    credible_level: float = Field(0.95, ge=0.5, le=0.999)
    """Posterior probability between a band's lower and upper end."""
    target_ess: int = Field(200, ge=20, le=20_000)
    """A refit draws until every published figure has this effective sample size."""
    jump_threshold: float = Field(6.0, ge=0)
    """A return this many times the size of those around it is a jump. 0: no jumps."""

    spike_multiple: float = Field(1.5, gt=1, le=1_000)
    """A spike is recent volatility above this multiple of the top of the symbol's usual range."""
    spike_horizon_seconds: float = Field(60.0, gt=0, le=86_400)
    """What counts as recent."""
    spike_jump_multiple: float = Field(3.0, gt=0, le=1e6)
    """A recent jump of this many baseline one-minute moves is a spike too."""
    spike_on_probability: float = Field(0.95, gt=0, le=1)
    """The spike flag rises when the spike probability reaches this."""
    spike_off_probability: float = Field(0.5, gt=0, le=1)
    """It falls once the probability has stayed below this for spike_hold_seconds."""
    spike_hold_seconds: float = Field(120.0, ge=0, le=86_400)
    """See spike_off_probability."""

    @field_validator("trading_hours")
    @classmethod
    def _check_spans(cls, spans: tuple[str, ...]) -> tuple[str, ...]:
        for span in spans:
            parse_span(span)
        return spans

    @field_validator("time_zone")
    @classmethod
    def _check_zone(cls, name: str) -> str:
        parse_zone(name)
        return name

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.spike_off_probability > self.spike_on_probability:
            raise ValueError("spike_off_probability must not exceed spike_on_probability")
        if self.warmup_observations > self.window_bins * 256:
            raise ValueError("warmup_observations must be at most 256 times window_bins")
        return self
