"""What a placing tool holds: a lamp, an emissive mesh or the world."""

from mathutils import Vector

from ....edits.editor import Editor
from ..casting import SUN_DISTANCE


class Handle:
    """The plain one has no size and no distance. Each makes its changes through the editor, which may refuse them."""

    def __init__(self, editor: Editor) -> None:
        self.editor = editor

    def distance_to(self, point: Vector) -> float:
        return SUN_DISTANCE

    def aim(self, pivot: Vector, way: Vector, distance: float) -> None:
        """Makes the light come from that way and distance, and face the pivot."""
        raise NotImplementedError

    def resize(self, factor: float, distance: float) -> None:
        """A lamp keeps its power, and a mesh its radiance."""

    def irradiance(self, point: Vector, normal: Vector) -> float:
        """It is in units of the light's own, which stay the same while a tool runs."""
        return 1.0

    def brighten(self, factor: float) -> None:
        pass

    def confirm(self) -> None:
        """Writes whatever was only tried out so far."""
