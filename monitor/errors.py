"""The errors that volmon raises on purpose."""


class VolmonError(Exception):
    """A fault in the input or the surroundings. The message is complete and fit to show a user."""


class ConfigError(VolmonError):
    """A setting or a flag is wrong."""


class InputError(VolmonError):
    """A tick file or a stored dataset cannot be used."""


class StorageError(VolmonError):
    """Output cannot be written."""
