"""The one exception that is meant for users."""


class SoftShadowError(Exception):
    """Bad input or a passed limit. The message is one line that names the cause and, if there is one, the fix."""
