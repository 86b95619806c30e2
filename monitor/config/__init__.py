"""Settings: one module a section of config.toml."""

from monitor.config.load import load_config
from monitor.config.root import Config

__all__ = ["Config", "load_config"]
