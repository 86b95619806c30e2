"""Tick files as one stream in time order."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from monitor.errors import InputError
from monitor.files.options import ReadOptions
from monitor.files.report import ReadReport
from monitor.ticks import TickBatch, Ticks

_BATCH_ROWS = 65_536


class TickSource:
    """Iterating yields the ticks of all files and symbols in time order, stable for equal times."""

    def __init__(self, paths: Sequence[str], options: ReadOptions | None = None) -> None:
        self._paths = paths
        self._options = options or ReadOptions()
        self.progress = 0.0
        self.report = ReadReport()

    def __iter__(self) -> Iterator[TickBatch]:
        codes: dict[str, int] = {}
        parts, indices = [], []
        for path in self._paths:
            try:
                table = pyarrow.csv.read_csv(path)
                time_ns = table["time"].cast(pa.timestamp("ns", "UTC")).cast(pa.int64()).to_numpy()
            except (OSError, KeyError, pa.ArrowException) as error:
                raise InputError(f"{path}: {error}") from None
            rows = len(table)
            columns = {name: table[name] for name in table.column_names}
            prices = [
                columns[name].cast(pa.float64()).to_numpy()
                if name in columns
                else np.full(rows, np.nan)
                for name in ("bid", "ask", "price")
            ]
            stem = self._options.symbol or Path(path).name.split(".")[0]
            names = columns["symbol"].to_pylist() if "symbol" in columns else [stem] * rows
            indices += [codes.setdefault(name, len(codes)) for name in names]
            parts.append(Ticks(time_ns, *prices))
        ticks, index = Ticks.concatenate(parts), np.array(indices, np.int32)
        self.report = ReadReport(rows=len(ticks), ticks=len(ticks), symbols=list(codes))
        order = np.argsort(ticks.time_ns, kind="stable")
        for start in range(0, len(order), _BATCH_ROWS):
            chosen = order[start : start + _BATCH_ROWS]
            self.progress = (start + len(chosen)) / len(order)
            yield TickBatch(list(codes), index[chosen], ticks[chosen])
