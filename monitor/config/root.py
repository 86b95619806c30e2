"""All sections together."""

from fnmatch import fnmatchcase
from typing import Any

from pydantic import Field

from monitor.config.engine import EngineSettings
from monitor.config.feed import FeedSettings
from monitor.config.http import HttpSettings
from monitor.config.log import LogSettings
from monitor.config.model import ModelSettings
from monitor.config.mqtt import MqttSettings
from monitor.config.section import Section
from monitor.config.shard import ShardSettings
from monitor.config.storage import StorageSettings


class Config(Section):
    """Everything that can be set. Building one reads neither a file nor the environment."""

    mqtt: MqttSettings = Field(default_factory=MqttSettings)
    feed: FeedSettings = Field(default_factory=FeedSettings)
    http: HttpSettings = Field(default_factory=HttpSettings)
    storage: StorageSettings = Field(default_factory=StorageSettings)
    log: LogSettings = Field(default_factory=LogSettings)
    shard: ShardSettings = Field(default_factory=ShardSettings)
    engine: EngineSettings = Field(default_factory=EngineSettings)
    model: ModelSettings = Field(default_factory=ModelSettings)
    symbols: dict[str, dict[str, Any]] = Field(default_factory=dict)

    def model_for(self, symbol: str) -> ModelSettings:
        """``[model]`` under the first ``[symbols]`` table whose pattern matches."""
        for pattern, overrides in self.symbols.items():
            if symbol == pattern or fnmatchcase(symbol, pattern):
                return ModelSettings.model_validate(self.model.model_dump() | overrides)
        return self.model
