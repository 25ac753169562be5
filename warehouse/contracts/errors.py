"""The two kinds of error that retrying never mends."""


class UserError(Exception):
    """A mistake in the user's files, settings or arguments.

    The message names the place, the cause and the mend, and is shown with no traceback.
    """


class ContractError(Exception):
    """A table breaks its own contract: a fault in wagonlife, caught before it is published."""
