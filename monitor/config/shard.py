"""The ``[shard]`` section."""

from pydantic import Field

from monitor.config.section import Section


class ShardSettings(Section):
    """This instance's share, where several split the symbols."""

    index: int = Field(0, ge=0)
    """Which of the hash shards this is, from 0."""
    count: int = Field(1, ge=1)
    """How many instances split the symbols by hash."""
    name: str | None = Field(None, pattern=r"^[A-Za-z0-9_-]{1,48}$")
    """Names this instance's files and MQTT client id. Unset: shard-<index>."""

    @property
    def instance(self) -> str:
        return self.name or f"shard-{self.index}"
