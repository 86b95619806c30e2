"""The ``[storage]`` section."""

from pathlib import Path

from monitor.config.section import Section


class StorageSettings(Section):
    """Parquet snapshots and checkpoints."""

    path: Path = Path("volmon-data")
    """The folder that holds them."""
