"""Keeps Blender's and the driver's chatter out of the terminal, so that an error is one line."""

import ctypes
import os
import sys
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress

DEBUG = "SOFTSHADOW_DEBUG"  # Set this variable to see everything.


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


class Console:
    def __enter__(self) -> "Console":
        _flush()
        with ExitStack() as stack:
            # Bytes that go straight to a Windows console are read in its code page. `open` knows one, and converts.
            self._streams = {number: stack.enter_context(open(os.dup(number), "wb", buffering=0)) for number in (1, 2)}
            if not os.environ.get(DEBUG):
                nowhere = stack.enter_context(open(os.devnull, "w", encoding="utf-8", errors="replace"))
                for number, stream in self._streams.items():
                    os.dup2(nowhere.fileno(), number)
                    stack.callback(os.dup2, stream.fileno(), number)
                # On Windows, Python's own streams would fail once their descriptors are no console.
                stack.enter_context(redirect_stdout(nowhere))
                stack.enter_context(redirect_stderr(nowhere))
            self._undo = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        _flush()
        self._undo.close()

    def say(self, text: str) -> None:
        self._write(1, text)

    def note(self, text: str) -> None:
        self._write(2, f"softshadow: note: {text}")

    def error(self, text: str) -> None:
        self._write(2, f"softshadow: error: {text}")

    def _write(self, number: int, text: str) -> None:
        # Names come from files, and must neither break the line nor steer the terminal.
        line = "".join(each if each.isprintable() else " " for each in text)
        rest = f"{line}{os.linesep}".encode()
        with suppress(OSError):  # A closed pipe is EPIPE, but on Windows EINVAL.
            while rest:
                rest = rest[self._streams[number].write(rest) :]
