"""The base of every section."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A table of config.toml. The docstring under each field is its comment in that file."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
