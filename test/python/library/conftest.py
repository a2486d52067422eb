import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import recell


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RECELL_SECRET", "for tests only")
    monkeypatch.setenv("PYTHONPATH", str(Path(recell.__file__).parents[1]))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    for name in ("RECELL_CACHE_DIR", "RECELL_STORE", "RECELL_ENV"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def script():
    """Runs pieces of code in a new process, and gives the words that it printed."""

    def run(*pieces):
        Path("script.py").write_text("\n".join(map(textwrap.dedent, ["import recell", *pieces])))
        command = [sys.executable, "-W", "error", "script.py"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    return run
