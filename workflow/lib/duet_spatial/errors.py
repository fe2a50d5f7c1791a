"""The error that users can mend."""


class InputError(ValueError):
    """Bad input. The message is one sentence that names the file, the cause and the mend."""
