"""The model check that users see."""

from core.jit import brief_kernel
from monitor.ticks import Floats


@brief_kernel
def lag_one_autocorrelation(innovations: Floats) -> float:
    """About zero, as the model has it; a price that never moves gives 0."""
    products = squares = before = 0.0
    for innovation in innovations:
        products += innovation * before
        squares += innovation * innovation
        before = innovation
    return products / squares if squares else 0.0
