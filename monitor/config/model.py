"""The ``[model]`` section, whose keys ``[symbols."PATTERN"]`` tables override."""

from typing import Literal

from pydantic import Field

from monitor.config.section import Section


class ModelSettings(Section):
    """How a symbol's ticks become bands. Any key here can be set per symbol; see [symbols]."""

    price: Literal["auto", "mid", "bid", "ask", "last"] = "auto"
    """The price to follow. auto is the mid where a symbol has quotes, else the last trade."""
    seconds_per_year: float = Field(365 * 86_400.0, gt=0)
    """Trading seconds in a year, for annualising. US stocks: 252 days of 6.5 hours, 5896800."""
    stale_seconds: float | None = Field(None, gt=0, le=1e9)
    """Silence after which the bands are withdrawn. Unset: 120, or longer for a thin market."""
