"""Loading the compiled kernels at start-up, and noticing when they must be compiled first."""

from collections.abc import Callable

from numba.core import event

from monitor.daemon.process import abandonable
from monitor.engine.warm_up import compile_kernels


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, _event: object) -> None:
        if self._announce:
            self._announce()
            self._announce = None

    def on_end(self, _event: object) -> None:
        pass


async def load_kernels(announce_compiling: Callable[[], None]) -> None:
    """The announcement comes on another thread, and only if numba's cache lacks a kernel."""

    def load() -> None:
        with event.install_listener("numba:compile", _FirstCompilation(announce_compiling)):
            compile_kernels()

    await abandonable(load)
