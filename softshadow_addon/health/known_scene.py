"""A tiny scene whose light has a closed form: a floor, a straight-edged roof, and a rectangular lamp above both."""

import numpy as np

from ..scene.snapshot import Array, Flag, Geometry, Kind, Light, Mesh, Model, Snapshot, Surface, View

SIZE = (96, 48)
LAMP = Light("Lamp", Kind.RECTANGLE, (90.0, 60.0, 30.0), (0.2, 0.1, 3.0), axis_v=(0.0, -1.0, 0.0), half_size=(0.6, 0.2))
ROOF = 1.2  # its height. It ends at x = 0, and the camera does not see it.
EYE, FOCAL = 4.0, 2.0  # The camera looks straight down on the origin.


def snapshot() -> Snapshot:
    corners = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], np.float32)
    square = Mesh(corners, 0 * corners, {}, {0: np.array([(0, 1, 2), (0, 2, 3)], np.int32)}, b"known square")
    matrix = np.array([np.c_[3 * np.eye(3), (0, 0, 0)], np.c_[1.5 * np.eye(3), (-1.5, 0, ROOF)]])
    flags, ids = np.array([Flag.SEEN | Flag.CASTS, Flag.CASTS]), np.array([1, 2])
    geometry = Geometry(
        (Model(square, (Surface((1.0, 1.0, 1.0)),)),), np.zeros(2, int), matrix, flags, ids, ids, np.zeros((2, 2, 4))
    )
    return Snapshot((0.0, 0.0, 0.0), geometry, (LAMP,))


def view() -> View:
    to_view, projection = np.eye(4), np.diag([FOCAL, FOCAL * SIZE[0] / SIZE[1], -1.2, 0])
    to_view[2, 3], projection[2, 3], projection[3, 2] = -EYE, -2.2, -1  # clipped at 1 and 11
    return View(to_view, projection, SIZE)


def light() -> Array:
    """(height, width, 3), bottom row first. Each point sees a rectangle of the lamp, so Lambert's formula holds."""
    x, y = np.meshgrid(*((2 * np.arange(side) + 1 - side) / SIZE[0] * EYE / FOCAL for side in SIZE))
    (lamp_x, lamp_y, height), (half_x, half_y) = LAMP.position, LAMP.half_size
    left, right = (x * (1 - height / ROOF)).clip(lamp_x - half_x, lamp_x + half_x), lamp_x + half_x

    def from_corner(to_x: Array | float, to_y: float) -> Array:
        """The form factor of a rectangle from straight above each point to there."""
        a, b = (to_x - x) / height, (to_y - y) / height
        both = sum(u / np.hypot(1, u) * np.arctan(v / np.hypot(1, u)) for u, v in ((a, b), (b, a)))
        return np.asarray(both) / (2 * np.pi)

    near, far = lamp_y - half_y, lamp_y + half_y
    form = from_corner(right, far) - from_corner(left, far) - from_corner(right, near) + from_corner(left, near)
    return form[..., None] * LAMP.color / (np.pi * 4 * half_x * half_y)
