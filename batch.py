"""blender --background --python batch.py -- render|compare|doctor ..."""

import importlib
import sys
from pathlib import Path

if __name__ == "__main__":
    __path__ = [str(Path(__file__).resolve().parent)]  # It makes this script a package that holds the add-on.
    arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    importlib.import_module("__main__.softshadow_addon.cli.launch").run_and_exit(arguments)
