import bpy
import numpy as np
import pytest

from softshadow_addon.scene import ies
from tests.support import as_is, light_of, node, shade
from tools import build


def written(around, down, kind=1, tilt="TILT=NONE", seed=0):
    values = np.random.default_rng(seed).integers(20, 99, (len(around), len(down)))
    rows = [(1, 1000, 1.5, len(down), len(around), kind, 2, 0, 0, 0), (0.9, 1, 40), down, around, *values]
    return "\n".join(["IESNA:LM-63-2002", "[MANUFAC] Made up", tilt, *(" ".join(map(str, row)) for row in rows), ""])


PLAIN = written([0, 45, 90], [0, 22.5, 45, 90])
HEAD, NUMBERS = PLAIN.split("TILT=NONE\n")
VARIANTS = {
    "CRLF": PLAIN.replace("\n", "\r\n").encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "Latin-1": PLAIN.replace("Made up", "Lumière 25°").encode("latin-1"),
    "commas": PLAIN.replace(" ", ", ").encode(),
    "a number a line": (HEAD + "TILT=NONE\n" + NUMBERS.replace(" ", "\n")).encode(),
    "one line": (HEAD + "TILT=NONE\n" + NUMBERS.replace("\n", "\t ")).encode(),
    "tilt block": PLAIN.replace("TILT=NONE", "TILT=INCLUDE\n1\n3\n0 45 90\n1 .9 .8").encode(),
    "tilt file": PLAIN.replace("TILT=NONE", "TILT=lamp 2.tlt").encode(),
    "exponents": PLAIN.replace("22.5", "+2.25E+01").encode(),
    "end mark": PLAIN.encode() + b"END\r\n\x1a",
}
SYMMETRIES = {
    "round": written([0], [0, 20, 40, 60, 90]),
    "quadrant": PLAIN,
    "half": written([0, 60, 120, 180], [0, 30, 60, 120, 180]),
    "half from 90": written([90, 180, 270], [0, 30, 60, 90]),
    "whole": written([0, 120, 240, 360], [0, 30, 60, 90]),
    "whole but for 360": written([0, 90, 180, 270], [0, 30, 60, 90]),
    "type B": written([0, 30, 60, 90], [-90, -30, 30, 90], 2),
    "type A": written([-60, 0, 30, 60], [-80, -30, 30, 80], 3),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_reads_the_same_however_it_was_saved(name):
    assert all(map(np.array_equal, vars(ies.parse(VARIANTS[name])).values(), vars(ies.parse(PLAIN.encode())).values()))


@pytest.mark.parametrize("name", SYMMETRIES)
def test_each_symmetry_lights_as_in_cycles(stage, tmp_path, name):
    stage.render.resolution_percentage = 50
    if name == "round":
        (text := bpy.data.texts.new("Profile")).write(SYMMETRIES[name])
        source = {"ies": text}
    else:
        (path := tmp_path / "lamp.ies").write_bytes(SYMMETRIES[name].replace("\n", "\r\n").encode())
        source = {"mode": "EXTERNAL", "filepath": str(path)}
    lamp = build.light("POINT", (0.3, 0, 1.5), (0.6, 0.4, 0), shadow_soft_size=0)
    shade(lamp.data, lambda t: node(t, "Emission", {1: node(t, "TexIES", {1: 0.7}, **source)}))
    light = light_of(final=False)
    assert as_is(2).error(light) < (
        0.01 if name == "type A" else 0.005
    )  # Its light ends in edges, which a table blurs.


def test_the_values_are_the_files_in_watts():
    for seed, random in enumerate(map(np.random.default_rng, range(30))):
        down, around = (np.r_[0, np.sort(random.choice(np.arange(1, 180), 4, False)), end] for end in (180, 360))
        profile = ies.parse(written(around, down, seed=seed).encode())
        candela = np.random.default_rng(seed).integers(20, 99, (6, 6))
        assert np.allclose(profile.values, candela * 1.5 * 0.9 * 4 * np.pi / 177.83)


def test_a_damaged_file_is_refused_or_gives_a_sound_table():
    random, refused = np.random.default_rng(1), 0
    junk = [b"", b"-", b"0", b"1e999", b"nan", b"-3", b"99999999", b"\0", b" ", b"\n", b"1e30"]
    for _ in range(600):
        words = random.choice(list(SYMMETRIES.values())).encode().split(b" ")
        for at in random.integers(len(words), size=2):
            words[at] = junk[random.integers(len(junk))]
        try:
            table = ies.table(ies.parse(b" ".join(words)[: random.choice([60, 9999, 9999])]), True)
        except ies.BadIes:
            refused += 1
        else:
            assert np.isfinite(table).all() and table.min() >= 0
    assert 100 < refused < 590
