"""Builds the extension and the command with npm when a package is made from a checkout."""

import shutil
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class NpmBuild(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # `npm run setup` links an editable install to lib/ instead.
        if version == "editable":
            return
        root = Path(self.root)
        # An sdist has no lock file, and is built already.
        if (root / "package-lock.json").exists():
            if not (root / "node_modules").exists():
                self.npm("ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund")
            self.npm("run", "build")
        if self.target_name == "wheel":
            extension = "share/jupyter/labextensions/jupyterlab-recell"
            build_data["shared_data"]["lib/labextension"] = extension
            build_data["force_include"]["lib/cli"] = "recell/cli"

    def npm(self, *args: str) -> None:
        npm = shutil.which("npm")
        if npm is None:
            raise RuntimeError("Building recell from source needs Node 20 or later, with npm.")
        subprocess.run([npm, *args], cwd=self.root, check=True)
