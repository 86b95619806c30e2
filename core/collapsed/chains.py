"""The eight chains' memory: one block, laid out once."""

from typing import NamedTuple

from core.collapsed.density import Point, point_at, point_rows
from core.collapsed.lanes import Mask, Rows, where
from core.collapsed.likelihood import BLOCK, ROWS_PER_BLOCK, Model
from core.collapsed.metric import METRIC_FIELDS, METRIC_SCALARS, Factor, Metric
from core.jit import inner


class Chains(NamedTuple):
    here: Point
    there: Point
    """A proposal."""
    metric: Metric
    factor: Factor
    """For the α of `here`."""
    other_factor: Factor
    momentum: Rows
    """A row for each bin and one for η."""
    shear: Rows
    """How much each log θ follows a change in η's level, in the stand-in."""
    dice: Rows
    kept: Rows
    """Room for a point."""
    work: Rows
    """Four rows a bin."""


DICE = 6
"""Rows of random numbers that a move can draw at once."""


def chain_rows(bins: int) -> int:
    """An upper bound on the rows that `chains_at` takes."""
    return (METRIC_FIELDS + 22) * (bins + 1) + METRIC_SCALARS + DICE + 9


def model_rows(bins: int, increments: int) -> int:
    """An upper bound on the rows of `Model.scratch`."""
    return 2 * BLOCK + ROWS_PER_BLOCK * (bins + increments // BLOCK)


@inner
def chains_at(rows: Rows, model: Model) -> Chains:
    bins, span = model.bins, model.bins + 1
    there = rows + point_rows(bins)
    m = there + point_rows(bins)
    for row in range(METRIC_FIELDS * span + METRIC_SCALARS):
        m[row] = 0.0
    factor = m + (METRIC_FIELDS * span + METRIC_SCALARS)
    other = factor + 2 * span
    rest = other + 2 * span
    return Chains(
        point_at(rows, bins),
        point_at(there, bins),
        Metric(m, m + span, m + 2 * span, m + 3 * span, m + 4 * span, m + 5 * span, m + 6 * span),
        Factor(factor, factor + 1, factor + span),
        Factor(other, other + 1, other + span),
        rest,
        rest + span,
        rest + 2 * span,
        rest + (2 * span + DICE),
        rest + (2 * span + DICE + point_rows(bins)),
    )


@inner
def adopt(chosen: Mask, source: Rows, target: Rows, count: int) -> None:
    """Copy ``count`` rows in the chosen chains."""
    for row in range(count):
        target[row] = where(chosen, source[row], target[row])
