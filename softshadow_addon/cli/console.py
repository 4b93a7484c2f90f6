"""Keeps Blender's and the driver's chatter out of the terminal, so that an error is one line."""

import ctypes
import os
import sys
from contextlib import suppress

DEBUG = "SOFTSHADOW_DEBUG"  # Set this variable to see everything.


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    with suppress(OSError, TypeError):  # Windows has no default C library.
        ctypes.CDLL(None).fflush(None)


class Console:
    def __enter__(self) -> "Console":
        _flush()
        self._streams = {number: os.dup(number) for number in (1, 2)}
        if not os.environ.get(DEBUG):
            with open(os.devnull, "w") as nowhere:
                for number in self._streams:
                    os.dup2(nowhere.fileno(), number)
        return self

    def __exit__(self, *_: object) -> None:
        _flush()
        for number, copy in self._streams.items():
            os.dup2(copy, number)
            os.close(copy)

    def say(self, text: str) -> None:
        self._write(1, text)

    def note(self, text: str) -> None:
        self._write(2, f"softshadow: note: {text}")

    def error(self, text: str) -> None:
        self._write(2, f"softshadow: error: {text}")

    def _write(self, number: int, text: str) -> None:
        # Names come from files, and must neither break the line nor steer the terminal.
        line = "".join(each if each.isprintable() else " " for each in text)
        with suppress(BrokenPipeError):
            os.write(self._streams[number], f"{line}\n".encode())
