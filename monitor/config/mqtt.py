"""The ``[mqtt]`` section."""

from pydantic import Field

from monitor.config.section import Section


class MqttSettings(Section):
    """The broker that carries the ticks."""

    host: str = "127.0.0.1"
    """Name or address of the broker."""
    port: int = Field(1883, ge=1, le=65535)
    """Port of the broker."""
    topics: tuple[str, ...] = Field(("ticks/#",), min_length=1)
    """Topic filters to subscribe to; + and # are wildcards."""
