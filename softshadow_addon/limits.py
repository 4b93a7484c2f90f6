"""The sizes past which the add-on refuses, so that it never takes Blender down with it."""

from .errors import SoftShadowError

UNIQUE_TRIANGLES = 50_000_000
INSTANCES = 4_000_000
LIGHTS = 4096
PIXELS_PER_SIDE = 8192


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise SoftShadowError(f"The scene has more than {limit:,} {what}, which is the limit: hide some")


def check_size(size: tuple[int, int]) -> None:
    if not all(1 <= side <= PIXELS_PER_SIDE for side in size):
        raise SoftShadowError(
            f"The size {size[0]}x{size[1]} is out of range: each side is 1 to {PIXELS_PER_SIDE} pixels"
        )
