"""Checks JSON against a model of Grafana's SDK, whose own loaders accept nearly anything."""

import enum
import json
import types
import typing

from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.plugins import register_default_plugins

register_default_plugins()


def check(model, document):
    """Fails on a key that the model lacks, or on a value of the wrong type or outside its enum."""
    loaded = model.from_json(document)
    _check_kept(document, json.loads(JSONEncoder().encode(loaded)), model.__name__)
    assert _fits(loaded, model)


def _check_kept(given, kept, path):
    if isinstance(given, dict):
        for key, value in given.items():
            assert value is None or key in kept, f"{path}.{key} is not in the model"
            _check_kept(value, kept.get(key), f"{path}.{key}")
    elif isinstance(given, list):
        for index, pair in enumerate(zip(given, kept, strict=True)):
            _check_kept(*pair, f"{path}[{index}]")
    else:
        assert given == kept, path


def _fits(value, hint):
    if hint is typing.Any:
        return True
    origin, options = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return any(_fits(value, option) for option in options)
    if origin is typing.Literal:
        return value in options
    if origin in (list, dict):
        items = value.values() if isinstance(value, dict) else value
        return isinstance(value, origin) and all(_fits(item, options[-1]) for item in items)
    if issubclass(hint, enum.Enum):
        return value in list(hint)
    if hasattr(value, "to_json") and isinstance(value, hint):
        for name, field in typing.get_type_hints(type(value)).items():
            held = getattr(value, name)
            assert _fits(held, field), f"{type(value).__name__}.{name} cannot be {held!r}"
    return isinstance(value, int | float if hint is float else hint)
