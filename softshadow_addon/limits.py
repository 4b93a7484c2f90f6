"""The sizes past which the add-on refuses, so that it never takes Blender down with it."""

from .errors import SoftShadowError

UNIQUE_TRIANGLES = 50_000_000
INSTANCES = 4_000_000
LIGHTS = 4096
PIXELS_PER_SIDE = 8192


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise SoftShadowError(f"The scene has more than {limit:,} {what}, which is the limit: hide some")
