"""The error that a person would see: after a tone curve that is set by the light that really arrives."""

import numpy as np

from ..scene.snapshot import LUMINANCE, Array

HIGHLIGHTS = 95  # the percentile above which light does not set the exposure
PLAIN = 0.02  # From this error on, the pictures are said to differ. 0.01 is hard to see, and 0.05 is plain to all.
HEAT_RANGE = 0.2  # the error that a heat map shows white


def knee(truth: Array, scored: Array, light: Array | None = None) -> float:
    """Returns where the tone curve bends. If the truth is black, `light` sets it."""
    values = (truth[scored][:, :3] @ LUMINANCE).clip(0)
    if not values.any():
        return 1.0 if light is None else knee(light, scored)
    return 2 * float(np.minimum(values, np.percentile(values, HIGHLIGHTS)).mean() or values.mean())


def tone(light: Array, knee: float) -> Array:
    """Maps light to 0 to 1, with the mean a little above a half. glsl/display/compare_frag.glsl has the same curve."""
    light = light[..., :3].clip(0).astype(np.float64)
    return np.sqrt(light / (light + knee))


def error(light: Array, truth: Array, scored: Array) -> float | None:
    """The RMS over squares of 2 x 2 pixels that are all scored, which halves Cycles' noise. None without any."""
    is_whole, bend = _halved(scored[..., None])[..., 0] == 1, knee(truth, scored, light)
    difference = (tone(_halved(light), bend) - tone(_halved(truth), bend))[is_whole]
    return float(np.sqrt((difference**2).mean())) if difference.size else None


def differs(error: float | None, noise: float) -> bool:
    """Tells whether two pictures differ by more than Cycles' own noise explains."""
    return error is not None and error**2 - noise**2 > PLAIN**2


def _halved(image: Array) -> Array:
    height, width = (side // 2 for side in image.shape[:2])
    return image[: 2 * height, : 2 * width].reshape(height, 2, width, 2, image.shape[2]).mean((1, 3))
