"""One symbol's price filters, chained."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.clean import tally as reasons
from monitor.clean.prints import PRINT_STATE, drop_bad_prints
from monitor.clean.quotes import PRICE_KINDS, QUOTE_STATE, pick_prices
from monitor.config.model import ModelSettings
from monitor.ticks import Floats, Ints, Ticks


class Prices(NamedTuple):
    time_ns: Ints
    price: Floats
    restart: NDArray[np.bool_]
    """The return that leads to this price is not the market's."""


class Cleaner:
    """Takes ticks in time order. What it passes on does not depend on how they are chunked."""

    def __init__(self, settings: ModelSettings, tally: Ints) -> None:
        self._settings = settings
        self._tally = tally
        self.quote_state = np.zeros(1, QUOTE_STATE)
        self.print_state = np.zeros(1, PRINT_STATE)
        self._held_time_ns = np.empty(0, np.int64)
        self._held_price = np.empty(0)

    @property
    def held(self) -> int:
        """Ticks that wait for later ones to confirm a large move."""
        return len(self._held_price)

    @property
    def newest_held_ns(self) -> int:
        return int(self._held_time_ns.max(initial=0))

    def clean(self, ticks: Ticks) -> Prices:
        held = self.held
        time_ns, price = np.empty(held + len(ticks), np.int64), np.empty(held + len(ticks))
        time_ns[:held], price[:held] = self._held_time_ns, self._held_price
        count = held + pick_prices(
            self.quote_state,
            *ticks.kernel_columns(),
            PRICE_KINDS[self._settings.price],
            self._settings.spread_multiple,
            self._tally,
            time_ns[held:],
            price[held:],
        )
        time_ns, price, restart = time_ns[:count], price[:count], np.empty(count, np.bool_)
        multiple = self._settings.bad_print_multiple
        kept, undecided = drop_bad_prints(
            self.print_state, time_ns, price, multiple, self._tally, restart
        )
        self._held_time_ns, self._held_price = time_ns[undecided:].copy(), price[undecided:].copy()
        return Prices(time_ns[:kept], price[:kept], restart[:kept])

    def abandon_held(self) -> None:
        """No witness will come: the stream has ended, or its clock was set back."""
        self._tally[reasons.UNCONFIRMED] += self.held
        self._held_time_ns, self._held_price = self._held_time_ns[:0], self._held_price[:0]

    def forget_quotes(self) -> None:
        self.quote_state[["bid_time_ns", "ask_time_ns"]] = 0
