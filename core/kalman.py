"""One step of the Kalman filter on returns, for kernels that need its prediction errors."""

from core.jit import inner


@inner
def kalman_step(
    residual: float, variance: float, log_return: float, added: float, eta: float
) -> tuple[float, float, float, float]:
    """Take in a return whose signal has the variance ``added``.

    ``residual`` is the last observation less its filtered mean, and ``variance`` is that mean's;
    they start at 0 and η. Gives the next such pair, the prediction error and its variance.
    """
    predicted = variance + added
    error = log_return + residual
    kept = eta / (predicted + eta)
    return error * kept, predicted * kept, error, predicted + eta
