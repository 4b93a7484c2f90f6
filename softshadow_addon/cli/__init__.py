"""The command line. Importing this package does not import Blender."""

import os
import traceback
from collections.abc import Sequence

from ..errors import SoftShadowError, WrongGpu, one_line
from .console import DEBUG, Console


def main(arguments: Sequence[str]) -> int:
    """Runs a command, and returns its exit status: 0, 1 for bad input or a failure, 2 for bad usage, 3 for errors
    above `--fail-above`, 4 for a GPU that fails the self-test."""
    import bpy  # noqa: F401 (the wheel has no gpu module before it)

    from .arguments import Usage, parse

    try:
        options = parse(arguments)
    except SystemExit:  # --help
        return 0
    except SoftShadowError as error:
        with Console() as console:
            console.error(str(error))
        return 2 if isinstance(error, Usage) else 1
    with Console() as console:
        try:
            return int(options.run(options, console))
        except KeyboardInterrupt:
            console.error("Interrupted")
            return 130
        except Exception as error:
            if os.environ.get(DEBUG):
                traceback.print_exc()
            console.error(one_line(error))
            return 4 if isinstance(error, WrongGpu) else 1
