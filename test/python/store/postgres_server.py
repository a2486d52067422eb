"""A real PostgreSQL for tests, in a temporary folder on a free loopback port.

As a program, it prints the server's URL and stops the server when its input ends.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from glob import glob
from pathlib import Path

PASSWORD = "hunter2-secret"
PLACES = ("/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/opt/homebrew/opt/postgresql*/bin")


def find_programs():
    folders = [folder for place in PLACES for folder in sorted(glob(place), reverse=True)]
    found = shutil.which("pg_ctl", path=os.pathsep.join([*folders, os.environ.get("PATH", "")]))
    return found and Path(found).parent


@contextmanager
def postgres():
    """Yields the URL. Skips the test where PostgreSQL is not installed."""
    if not (programs := find_programs()):
        import pytest

        pytest.skip("PostgreSQL is not installed")
    # PostgreSQL refuses to run as root.
    user = "postgres" if os.name == "posix" and os.getuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="recell-postgres-") as folder:

        def run(program, *args):
            command = [programs / program, "-D", "data", *args]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            for path in (folder, Path(folder, "password")):
                shutil.chown(path, user)
        run(
            "initdb", "-Urecell", "-Ascram-sha-256", "--pwfile=password", "--no-sync", "--no-locale"
        )
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        with Path(folder, "data", "postgresql.conf").open("a") as settings:
            settings.write(f"port = {port}\nlisten_addresses = '127.0.0.1'\n")
            settings.write("unix_socket_directories = ''\nfsync = off\n")
        run("pg_ctl", "-l", "log", "start")
        try:
            yield f"postgresql://recell:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


if __name__ == "__main__":
    if "--check" in sys.argv:
        sys.exit(not find_programs())
    with postgres() as url:
        print(url, flush=True)
        sys.stdin.read()
