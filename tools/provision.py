"""Installs what the chores need: Debian packages, Pythons, the bpy wheels and a Blender with a window.

It runs before anything is installed, so it uses the standard library alone.
"""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "softshadow")
MESA = ["libegl1", "libgl1", "libgl1-mesa-dri", "libegl-mesa0", "libglx-mesa0"]
FOR_BPY = [*MESA, "libxi6", "libxkbcommon0", "libsm6", "libxxf86vm1", "libxfixes3", "libxrender1"]
FOR_SCREEN = ["xvfb", "xdotool", "imagemagick"]
FOR_VULKAN = ["mesa-vulkan-drivers", "libvulkan1", "vulkan-validationlayers"]
FOR_BLENDER = ["debootstrap", "bubblewrap", "debian-archive-keyring"]
FOR_METAL = ["clang"]
FOR_REPORTS = ["chromium"]
FOR_WINE = ["wine", "wine64", "xvfb"]
# The Blender releases that are tested, oldest first, each with the Python that its wheel is built for.
RELEASES = {
    "4.2": ("3.11", "bpy==4.2.*"),
    "4.5": ("3.11", "bpy==4.5.*"),
    "5.2": ("3.13", "bpy==5.2.*"),
    "5.3": ("3.13", "bpy==5.3.*"),
}
OLDEST, *_, NEWEST = RELEASES


def say(message: str) -> None:
    print(f"dev: {message}", file=sys.stderr, flush=True)


def run(*command: object, quiet: bool = False, **variables: str) -> None:
    words = [str(word) for word in command]
    output: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} if quiet else {}
    done = subprocess.run(words, cwd=ROOT, env=os.environ | variables, text=True, check=False, **output)
    if done.returncode:
        sys.exit(f"{done.stdout or ''}dev: `{shlex.join(words)}` failed with status {done.returncode}")


def output_of(*command: object) -> str:
    try:
        return subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False).stdout
    except OSError:
        return ""


def as_root(*command: object) -> None:
    run(*([] if os.geteuid() == 0 else ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive", *command, quiet=True)


def apt(*packages: str) -> None:
    if not shutil.which("apt-get"):
        return  # Not Debian: the desktop's own drivers and tools are used.
    missing = [name for name in packages if " installed" not in output_of("dpkg-query", "-Wf=${Status}", name)]
    if missing:
        say(f"installing Debian packages: {' '.join(missing)}")
        as_root("apt-get", "update")
        as_root("apt-get", "install", "-y", "--no-install-recommends", *missing)


def make_venv(interpreter: str, folder: Path) -> None:
    if "ok" not in output_of(interpreter, "-c", "import ensurepip; print('ok')"):
        apt("python3-venv")
    run(interpreter, "-m", "venv", folder)


def python(version: str) -> str:
    """One on PATH or in pyenv, or else one that uv fetches into the cache."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    fetched, uv = CACHE / "pythons", CACHE / "uv"

    def find() -> str | None:
        paths = [*pyenv.glob(f"{version}.*/bin/python"), *fetched.glob(f"cpython-{version}.*/bin/python")]
        candidates = [sys.executable, f"python{version}", *map(str, paths)]
        return next((each for each in candidates if output_of(each, "-V").startswith(f"Python {version}.")), None)

    if not find():
        say(f"installing Python {version} into {fetched}")
        make_venv(sys.executable, uv)
        run(uv / "bin/python", "-m", "pip", "install", "uv", quiet=True)
        run(uv / "bin/uv", "python", "install", "--no-bin", version, UV_PYTHON_INSTALL_DIR=str(fetched))
    return find() or sys.exit(f"dev: put Python {version} on PATH: Blender's bpy wheel is built for it")


def environment(release: str = OLDEST) -> Path:
    """The `bin` folder of a release's environment. It is installed again when pyproject.toml changes."""
    apt(*FOR_BPY)
    (version, bpy), folder = RELEASES[release], ROOT / (".venv" if release == OLDEST else f".venv-{release}")
    stamp, digest = folder / "installed", hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT))
    if not stamp.exists() or stamp.read_text() != digest.hexdigest():
        interpreter, extras = python(version), "dev" if release == OLDEST else "test"
        say(f"installing {bpy} and the development tools into {folder.name}")
        make_venv(interpreter, folder)
        pinned = f"{bpy}; platform_machine != 'aarch64'"
        run(folder / "bin/python", "-m", "pip", "install", pinned, "-e", f".[{extras}]", quiet=True)
        stamp.write_text(digest.hexdigest())
    return folder / "bin"


def blender() -> str:
    """A Blender with a window: the one that BLENDER names, one on PATH, or Debian 13's in the cache."""
    for each in filter(None, (os.environ.get("BLENDER"), shutil.which("blender"))):
        found = re.search(r"Blender (\d+)\.(\d+)", output_of(each, "--version"))
        if found and (int(found[1]), int(found[2])) >= (4, 2):
            return each
        if each == os.environ.get("BLENDER"):
            sys.exit(f"dev: BLENDER names {each}, which is not Blender 4.2 or later")
    if not shutil.which("apt-get"):
        sys.exit("dev: put Blender 4.2 or later on PATH, or name it in the variable BLENDER")
    return _stable_blender()


def newest_blender(backend: str) -> str:
    """Debian unstable's Blender, whose window runs on `backend`: OpenGL or Vulkan."""
    if not shutil.which("apt-get"):
        sys.exit("dev: the newest Blender comes from Debian. Elsewhere, name your own in the variable BLENDER")
    root = CACHE / "debian-sid"
    if not (root / "installed").exists():
        _stable_blender()  # Only its keyring is new enough for unstable.
        keyring = (CACHE / "debian/usr/share/keyrings/debian-archive-keyring.gpg").resolve()
        _bootstrap("sid", root, ["python3-cattr", "mesa-vulkan-drivers", "libvulkan1"], f"--keyring={keyring}")
    # Two versions of Mesa that share a shader cache end in SIGBUS.
    cache = f'--setenv MESA_SHADER_CACHE_DIR "${{MESA_SHADER_CACHE_DIR:-{CACHE}}}/mesa-sid"'
    return _wrapper(CACHE / f"blender-sid-{backend.lower()}", root, cache, f"--gpu-backend {backend.lower()}")


def _stable_blender() -> str:
    root, wrapper = CACHE / "debian", CACHE / "blender"
    if not wrapper.exists():
        _bootstrap("trixie", root, [])
    return _wrapper(wrapper, root)


def _bootstrap(suite: str, root: Path, packages: list[str], *options: str) -> None:
    """Installs a Debian with Blender into `root`, from this machine's own mirror."""
    apt(*FOR_BLENDER)
    say(f"installing Debian {suite}'s Blender into {root} (2 GB, a few minutes)")
    CACHE.mkdir(parents=True, exist_ok=True)
    targets = output_of("apt-get", "indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)")
    mirrors = [line.split()[1] for line in targets.splitlines() if re.match(r"[a-z]+ ", line)]
    as_root("rm", "-rf", root)
    as_root("debootstrap", "--variant=minbase", *options, suite, root, *mirrors[:1])
    network = [word for file in ("/etc/resolv.conf", "/etc/hosts") for word in ("--ro-bind", file, file)]
    inside = ["bwrap", "--bind", root, "/", "--dev", "/dev", "--proc", "/proc", *network]
    install = ["apt-get", "-o", "APT::Sandbox::User=root", "install", "-y", "--no-install-recommends"]
    as_root(*inside, *install, "blender", "python3-numpy", "python3-pytest", "python3-requests", *MESA, *packages)
    as_root("touch", root / "installed")


def _wrapper(path: Path, root: Path, variables: str = "", options: str = "") -> str:
    """Writes a script that starts the Blender in `root`. The system's folders are that Debian's, and all else is the
    machine's own."""
    apt(*FOR_BLENDER)
    system = {"bin", "etc", "lib", "lib64", "sbin", "usr", "var"}
    shared = [each for each in Path("/").iterdir() if each.is_dir() and each.name not in {*system, "proc"}]
    mounts = [word for each in shared for word in ("--dev-bind-try", each, each)]
    mounts += [word for name in sorted(system) for word in ("--ro-bind-try", root / name, f"/{name}")]
    command = shlex.join(map(str, ["bwrap", "--die-with-parent", *mounts, "--proc", "/proc"]))
    script = f'#!/bin/sh\nexec {command} --setenv PATH /usr/bin:/bin {variables} /usr/bin/blender {options} "$@"\n'
    if not path.exists() or path.read_text() != script:
        path.write_text(script)
        path.chmod(0o755)
    return str(path)
