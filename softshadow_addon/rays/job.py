"""numpy work beside the window. It is given arrays alone, and never touches Blender."""

import threading
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from typing import Generic, TypeVar

T = TypeVar("T")


class Job(Generic[T]):
    def __init__(self, work: Callable[[Callable[[], None]], T]) -> None:
        """`work` gets a function to call now and then, which ends it once the job has been dropped."""
        self._future: Future[T] = Future()
        threading.Thread(target=_run, args=(work, self._future, weakref.ref(self)), daemon=True).start()

    def wait(self, seconds: float) -> bool:
        return bool(wait([self._future], seconds).done)

    def result(self) -> T:
        return self._future.result()


def _run(work: Callable[[Callable[[], None]], T], future: Future[T], job: Callable[[], object]) -> None:
    def pause() -> None:
        if job() is None:
            raise CancelledError

    try:
        future.set_result(work(pause))
    except BaseException as error:
        future.set_exception(error)
