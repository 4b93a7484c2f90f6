"""Open Image Denoise, which official builds of Blender ship. It needs numpy alone, so a plain Python can run it."""

import ctypes
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from ctypes import c_bool, c_char_p, c_float, c_int, c_size_t, c_void_p
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .errors import SoftShadowError

Image = NDArray[np.float32]

SWITCH = "SOFTSHADOW_NO_OIDN"  # With this variable set, the add-on does as on a build without the library.
NAMES = {"win32": "OpenImageDenoise.dll", "darwin": "libOpenImageDenoise.dylib"}
LINUX_NAME = "libOpenImageDenoise.so.2"
FOLDERS = ("lib", "blender.shared", ".")  # Blender keeps its libraries in one of these, beside its version's folder.
CPU, FLOAT3, BALANCED = 1, 3, 5  # These are members of the library's enums.
MEANS = 0.005, 20.0  # A picture is scaled to a mean between these.
MEMORY_MB = 1024  # The library works in tiles to stay within this.

_SIGNATURES = {
    "NewDevice": (c_void_p, [c_int]),
    "CommitDevice": (None, [c_void_p]),
    "GetDeviceError": (c_int, [c_void_p, c_void_p]),
    "ReleaseDevice": (None, [c_void_p]),
    "NewFilter": (c_void_p, [c_void_p, c_char_p]),
    "SetSharedFilterImage": (None, [c_void_p, c_char_p, c_void_p, c_int, *[c_size_t] * 5]),
    "SetFilterBool": (None, [c_void_p, c_char_p, c_bool]),
    "SetFilterInt": (None, [c_void_p, c_char_p, c_int]),
    "SetFilterFloat": (None, [c_void_p, c_char_p, c_float]),
    "CommitFilter": (None, [c_void_p]),
    "ExecuteFilter": (None, [c_void_p]),
    "ReleaseFilter": (None, [c_void_p]),
}


def find(roots: Iterable[Path]) -> Path | None:
    """Returns the library in one of these folders of Blender's, if it is there and switched on."""
    paths = (root / folder / NAMES.get(sys.platform, LINUX_NAME) for root in roots for folder in FOLDERS)
    return None if os.environ.get(SWITCH) else next((path for path in paths if path.is_file()), None)


def denoise(path: Path, color: Image, albedo: Image, normal: Image, scale: float) -> Image | None:
    """The images are (height, width, 4), and `scale` makes middle grey of the colour about 0.18.

    It returns None if the library cannot be loaded, or does not run on this processor.
    """
    with suppress(OSError, AttributeError, SoftShadowError):
        library = ctypes.CDLL(str(path))
        for name, (result, arguments) in _SIGNATURES.items():
            function = getattr(library, f"oidn{name}")
            function.restype, function.argtypes = result, arguments
        if device := library.oidnNewDevice(CPU):
            try:
                return _filtered(library, device, {"color": color, "albedo": albedo, "normal": normal}, scale)
            finally:
                library.oidnReleaseDevice(device)
    return None


def _within_range(scale: float, color: Image) -> float:
    """The network tints a picture that is far from the range that it knows, as a beam that lights no surface may be."""
    mean = float(color[..., :3].mean())
    return float(np.clip(scale * mean, *MEANS)) / mean if mean > 1e-20 else scale


def _filtered(library: ctypes.CDLL, device: int, given: dict[str, Image], scale: float) -> Image:
    images = {name: np.ascontiguousarray(each, np.float32) for name, each in given.items()}
    images["output"] = result = np.zeros_like(images["color"])
    library.oidnCommitDevice(device)
    if not (handle := library.oidnNewFilter(device, b"RT")):
        raise SoftShadowError("Open Image Denoise has no filter for this processor")
    for name, image in images.items():
        layout = image.shape[1], image.shape[0], 0, image.strides[1], image.strides[0]
        library.oidnSetSharedFilterImage(handle, name.encode(), image.ctypes.data, FLOAT3, *layout)
    library.oidnSetFilterBool(handle, b"hdr", True)
    library.oidnSetFilterFloat(handle, b"inputScale", _within_range(scale, images["color"]))
    library.oidnSetFilterInt(handle, b"quality", BALANCED)
    library.oidnSetFilterInt(handle, b"maxMemoryMB", MEMORY_MB)
    library.oidnCommitFilter(handle)
    library.oidnExecuteFilter(handle)
    library.oidnReleaseFilter(handle)
    if library.oidnGetDeviceError(device, None):
        raise SoftShadowError("Open Image Denoise failed")
    return result
