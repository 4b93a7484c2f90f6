"""Points of the chess scene's floor, and how bright the screen shows them."""

BEHIND_PAWN = (0.85, -0.36, 0)  # in the umbra of the light where it stands
BEFORE_PAWN = (-0.5, -1.1, 0)  # lit, until the light is mirrored


def brightness(blender, *points):
    blender.settle()
    screen = blender.screenshot()
    return [screen[y - 1 : y + 2, x - 1 : x + 2].mean() for x, y in map(blender.on_screen, points)]


def is_shadowed(blender, point=BEHIND_PAWN):
    here, lit = brightness(blender, point, (-0.5, -2, 0))
    return here < 0.7 * lit


def count_color(blender, color):
    blender.settle()
    left, top, width, height = blender(
        "region.x, window.height - region.y - region.height, region.width, region.height"
    )
    return int(
        (
            abs(blender.screenshot()[top + 60 : top + height, left + 60 : left + width - 90].astype(int) - color).max(2)
            < 25
        ).sum()
    )
