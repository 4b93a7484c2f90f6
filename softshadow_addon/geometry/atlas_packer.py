"""Rectangles packed into an atlas."""

import math

Size = tuple[int, int]


def pack(sizes: list[Size], widest: float = math.inf) -> tuple[list[Size], Size]:
    """Shelves, tallest first. Each rectangle's corner, and the size of the whole."""
    wanted = max([min(math.sqrt(2 * sum(map(math.prod, sizes))), widest), *(width for width, _ in sizes)])
    corners: list[Size] = [(0, 0)] * len(sizes)
    x = y = right = top = 0
    for index in sorted(range(len(sizes)), key=lambda index: -sizes[index][1]):
        width, height = sizes[index]
        if x + width > wanted:
            x, y = 0, top
        corners[index] = x, y
        x += width
        right, top = max(right, x), max(top, y + height)
    return corners, (right, top)
