"""What the reader made of its input."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(slots=True)
class ReadReport:
    """Every row is a tick or is counted in ``dropped``."""

    rows: int = 0
    ticks: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    symbols: list[str] = field(default_factory=list)

    def warnings(self) -> list[str]:
        """Lines for the terminal: plain text, to be printed without markup."""
        return [f"{count:,} rows dropped: {reason}" for reason, count in self.dropped.items()]
