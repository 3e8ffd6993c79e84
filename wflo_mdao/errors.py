"""What the package raises and warns of."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the fix."""


class WfloWarning(UserWarning):
    """Something the user should know about a result that was still produced."""
