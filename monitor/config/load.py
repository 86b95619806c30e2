"""Reading the settings from a file, the environment and flags."""

import tomllib
from pathlib import Path
from typing import Any

from monitor.config.root import Config


def load_config(path: Path | None = None, **flags: dict[str, Any]) -> Config:
    """The settings. Flags, as ``engine={"seed": 3}``, win unless they are None."""
    values = tomllib.loads(path.read_text()) if path else {}
    for section, keys in flags.items():
        values.setdefault(section, {}).update({k: v for k, v in keys.items() if v is not None})
    return Config.model_validate(values)
