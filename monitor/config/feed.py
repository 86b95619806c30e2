"""The ``[feed]`` section."""

from monitor.config.section import Section


class FeedSettings(Section):
    """How a message becomes ticks."""
