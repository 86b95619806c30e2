"""The prior that the monitor uses."""

import core

_UNSEEN_STEP = 1e-7
"""Stands in for the price grid where the price has not moved at all."""


def prior_for(bins: core.Bins, bin_seconds: float) -> core.Prior:
    """The default, which scales itself to the moves in the window, if there are any."""
    return core.Prior() if bins.typical_square else core.Prior(floor=_UNSEEN_STEP**2 / bin_seconds)
