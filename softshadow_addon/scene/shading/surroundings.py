"""What node trees read from outside themselves."""

from collections.abc import Callable
from typing import Any, TypeVar

from .. import attributes, working_space
from ..attributes import Attribute, Rgba
from ..images import ImageCache

T = TypeVar("T")


class Surroundings:
    """It remembers what it was asked, as Blender reports no material that a new frame or a scene's property changes."""

    def __init__(self) -> None:
        self.images = ImageCache()
        self.attributes: list[Attribute] = []  # A graph knows an attribute of objects by its place here.
        self._holders: tuple[Any, ...] = ()
        self._answers: dict[tuple[Any, ...], Any] = {}

    def enter(self, scene: Any, layer: Any) -> bool:
        """Comes before each read of trees. It returns True if an earlier answer no longer holds."""
        self._holders = scene, layer
        is_stale = any(ask(scene, layer, *more) != answer for (ask, *more), answer in self._answers.items())
        if is_stale or not self._answers:
            self._answers = {}
            self._ask(_working_space)
        return is_stale

    def frame(self) -> float:
        return self._ask(_frame)

    def seconds(self) -> float:
        return self._ask(_seconds)

    def of_view_layer(self, name: str) -> Rgba:
        return self._ask(attributes.of_view_layer, name)

    def number_of(self, attribute: Attribute) -> int:
        if attribute not in self.attributes:
            self.attributes.append(attribute)
        return self.attributes.index(attribute)

    def _ask(self, ask: Callable[..., T], *more: str) -> T:
        answer = self._answers[ask, *more] = ask(*self._holders, *more)
        return answer


def _working_space(scene: Any, layer: Any) -> str:
    return working_space.name()


def _frame(scene: Any, layer: Any) -> float:
    return float(scene.frame_current_final)


def _seconds(scene: Any, layer: Any) -> float:
    return float(scene.frame_current_final * scene.render.fps_base / scene.render.fps)
