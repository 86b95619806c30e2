"""Settings as commented TOML. The repository's config.toml is this, for the defaults."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from monitor.config.root import Config

_HEADER = """\
# volmon's settings. A key that is commented out is unset; an unknown key is an error.
# The environment overrides this file: VOLMON_MQTT__HOST sets host under [mqtt].
"""
_SYMBOLS = """
# Settings per symbol: any key of [model], under a name or a pattern with * and ?.
# A table with the symbol's very name wins, else the first pattern that matches.
# [symbols."NYSE:*"]
# seconds_per_year = 5896800
# trading_hours = ["Mon-Fri 09:30-16:00"]
# time_zone = "America/New_York"
"""


def render(config: Config) -> str:
    """Secrets come out as asterisks."""
    lines = [_HEADER.rstrip()]
    for name, section in config:
        if isinstance(section, BaseModel):
            lines += _table(name, section)
    lines.append(_SYMBOLS.rstrip())
    base = config.model.model_dump(mode="json")
    for pattern, table in config.symbols.items():
        lines.append(f"\n[symbols.{_value(pattern)}]")
        values = table.model_dump(mode="json", exclude_none=True)
        lines += [f"{key} = {_value(value)}" for key, value in values.items() if value != base[key]]
    return "\n".join(lines) + "\n"


def _table(name: str, section: BaseModel) -> Iterator[str]:
    yield ""
    yield from _comment(section.__doc__)
    yield f"[{name}]"
    for key, value in section.model_dump(mode="json").items():
        yield from _comment(type(section).model_fields[key].description)
        yield f"# {key} =" if value is None else f"{key} = {_value(value)}"


def _comment(text: str | None) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(" ".join((text or "").split()), 98)]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_value(k)} = {_value(v)}" for k, v in value.items() if v is not None)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False)
