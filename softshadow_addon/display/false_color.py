"""A view transform that shows each stop about middle grey in a colour of its own."""

import numpy as np

from ..scene import color
from ..scene.snapshot import Array
from ..scene.working_space import luminance_weights

VIEW = (("view_transform", "Stops"),)  # A look with these settings is the key of its table.
MIDDLE_GREY = 0.18
# These are display values, by stops. The first and the last stand for all that is beyond them.
BANDS = {
    -5: (0.1, 0.03, 0.2),
    -4: (0.3, 0.1, 0.55),
    -3: (0.15, 0.25, 0.85),
    -2: (0.1, 0.55, 0.9),
    -1: (0.2, 0.7, 0.55),
    0: (0.5, 0.5, 0.5),
    1: (0.55, 0.75, 0.2),
    2: (0.95, 0.85, 0.15),
    3: (0.95, 0.55, 0.1),
    4: (0.9, 0.15, 0.1),
    5: (1.0, 0.85, 0.9),
}


def table() -> Array:
    stops = (
        np.log2(np.maximum(color.table_lattice() @ luminance_weights(), 1e-9) / MIDDLE_GREY).round().astype(np.int64)
    )
    return color.with_alpha(np.array(list(BANDS.values()))[stops.clip(min(BANDS), max(BANDS)) - min(BANDS)])
