"""A tracker as named plain arrays: a symbol's part of a checkpoint.

The names are a stored format. Add to them, with a default for their absence, and never rename one.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import core
from monitor.engine.tracker import Tracker
from monitor.errors import InputError
from monitor.estimate.episodes import Episode
from monitor.estimate.spike import SpikeFlag
from monitor.refit.job import Memory, WarmStart
from monitor.subsample.observations import OBSERVATION
from monitor.ticks import Records
from monitor.window.fine import FinePrices

Arrays = Mapping[str, NDArray[Any]]

FORMAT_VERSION = 1

_HEADER = np.dtype(
    [
        ("version", "i8"),
        ("heard_ns", "i8"),
        ("spike", "?"),
        ("spike_high_ns", "i8"),
        ("settled_ns", "i8"),
    ]
)
_EPISODE = np.dtype(
    [
        ("start_ns", "i8"),
        ("end_ns", "i8"),
        ("open", "?"),
        ("baseline", "f8"),
        ("peak_volatility", "f8"),
        ("peak_probability", "f8"),
    ]
)
_FINE = np.dtype([("time_ns", "i8"), ("price", "f8")])


def save_tracker(tracker: Tracker, heard_ns: int) -> dict[str, NDArray[Any]]:
    start, flag, settled_ns = tracker.memory
    header = [(FORMAT_VERSION, heard_ns, flag.raised, flag.last_high_ns, settled_ns)]
    episodes = [tuple(getattr(e, name) for name in _names(_EPISODE)) for e in tracker.log.episodes]
    tables = _states(tracker) | {
        "header": np.array(header, _HEADER),
        "observations": tracker.intake.window.observations,
        "fine": np.rec.fromarrays(tracker.intake.window.fine, _FINE),
        "episodes": np.array(episodes, _EPISODE),
    }
    arrays = {
        f"{table}.{name}": records[name].copy()
        for table, records in tables.items()
        for name in _names(records.dtype)
    }
    if start:
        arrays["warm.bin_start_ns"] = start.bin_start_ns
        arrays |= {f"sampler.{name}": array for name, array in start.state.to_arrays().items()}
    return arrays


def load_tracker(tracker: Tracker, arrays: Arrays) -> int:
    """Fill a new tracker; return the wall-clock time at which it last heard a tick."""
    try:
        return _load(tracker, arrays)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"the saved state of {tracker.symbol!r} is unusable: {cause}") from None


def _load(tracker: Tracker, arrays: Arrays) -> int:
    version, heard_ns, spike, high_ns, settled_ns = _table(arrays, "header", _HEADER).item()
    if version != FORMAT_VERSION:
        raise ValueError(f"it has format {version}, and this release reads {FORMAT_VERSION}")
    for table, state in _states(tracker).items():
        state[:] = _table(arrays, table, state.dtype)
    tracker.intake.window.keep(_prices(arrays, "observations", OBSERVATION))
    if "fine.time_ns" in arrays:
        fine = _prices(arrays, "fine", _FINE)
        tracker.intake.window.fine = FinePrices(fine["time_ns"].copy(), fine["price"].copy())
    tracker.memory = Memory(_warm_start(arrays), SpikeFlag(spike, high_ns), settled_ns)
    rows = _table(arrays, "episodes", _EPISODE).tolist()
    tracker.log.episodes.extend(Episode(tracker.symbol, *row) for row in rows)
    tracker.request_refit()
    return int(heard_ns)


def _prices(arrays: Arrays, table: str, dtype: np.dtype[Any]) -> Records:
    records = _table(arrays, table, dtype)
    if (records["price"] <= 0).any() or (np.diff(records["time_ns"]) < 0).any():
        raise ValueError("its prices are not positive and in time order")
    return records


def _warm_start(arrays: Arrays) -> WarmStart | None:
    if "warm.bin_start_ns" not in arrays:
        return None
    state = core.State.from_arrays(
        {k.removeprefix("sampler."): v for k, v in arrays.items() if k.startswith("sampler.")}
    )
    bin_start_ns = np.array(arrays["warm.bin_start_ns"], np.int64)
    if bin_start_ns.shape != state.theta.shape:
        raise ValueError("its bins do not match its sampler state")
    return WarmStart(state, bin_start_ns)


def _states(tracker: Tracker) -> dict[str, Records]:
    cleaner, window = tracker.intake.cleaner, tracker.intake.window
    return {"quotes": cleaner.quote_state, "prints": cleaner.print_state, "slots": window.state}


def _names(dtype: np.dtype[Any]) -> tuple[str, ...]:
    return dtype.names or ()


def _table(arrays: Arrays, table: str, dtype: np.dtype[Any]) -> Records:
    columns = {name: arrays[f"{table}.{name}"] for name in _names(dtype)}
    records = np.zeros(max(map(len, columns.values())), dtype)
    for name, column in columns.items():
        if column.shape != records.shape or not np.isfinite(column).all():
            raise ValueError(f"{table}.{name} is cut short or not finite")
        records[name] = column
    return records
