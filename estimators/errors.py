"""The error that estimators raise for arguments they cannot use."""


class InvalidInputError(ValueError):
    """An argument is out of range. The message names it, the cause and the mend."""
