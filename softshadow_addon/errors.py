"""The exceptions that are meant for users."""


class SoftShadowError(Exception):
    """Bad input or a passed limit. The message is one line that names the cause and, if there is one, the fix."""


class OutOfMemory(SoftShadowError):
    """The GPU's memory or the budget ran out. Fewer pixels at a time may help."""


class ShaderRejected(SoftShadowError):
    """Whatever does without that shader still works."""


class WrongGpu(SoftShadowError):
    """The self-test's picture is wrong."""


class Refused(SoftShadowError):
    """Some data cannot be changed, or the change would not last. The message is a clause that names it and says why."""


def one_line(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory: lower the resolution, or hide part of the scene"
    text = " ".join(str(error).split())
    return text if isinstance(error, SoftShadowError) else f"Unexpected {type(error).__name__}: {text}"
