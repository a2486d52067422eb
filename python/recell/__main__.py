"""The `recell` command for those who install with pip. It hands over to the bundled Node script."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# In a wheel, and in a checkout.
HOMES = (PACKAGE / "cli", PACKAGE.parent.parent / "lib" / "cli")


def main() -> int:
    node = shutil.which("node")
    if node is None:
        print("recell: this command needs Node 20 or later on PATH.", file=sys.stderr)
        return 2
    home = next((home for home in HOMES if home.exists()), HOMES[-1])
    if importlib.util.find_spec("jupyter_server"):
        os.environ.setdefault("RECELL_PYTHON", sys.executable)
    command = [node, str(home / "recell.cjs"), *sys.argv[1:]]
    if os.name == "posix":
        os.execv(node, command)
    # On Windows, exec would return to the shell at once.
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
