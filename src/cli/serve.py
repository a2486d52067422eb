"""The private Jupyter server that server.ts starts. Its arguments are jupyter-server's."""

import atexit
import os
import secrets
import shutil
import socket
import sys
import threading

# jsonschema does without this optional module, which takes longer to load than all the rest.
sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

from jupyter_server.serverapp import ServerApp  # noqa: E402
from traitlets.config import Config  # noqa: E402


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def stop_with_parent(server: ServerApp) -> None:
    """The pipe on stdin closes when the parent ends, even if it is killed."""
    os.read(0, 1)
    server.io_loop.add_callback(server.stop)


def main() -> None:
    atexit.register(shutil.rmtree, os.environ["JUPYTER_RUNTIME_DIR"], ignore_errors=True)
    config = Config()
    config.IdentityProvider.token = secrets.token_hex(24)
    config.ZMQChannelsWebsocketConnection.limit_rate = False
    # The user's server settings (a password, a certificate) are for another server.
    server = ServerApp.instance(config=config, config_file_name="")
    flags = ["--ip=127.0.0.1", f"--port={free_port()}", "--allow-root", "--no-browser"]
    server.initialize([*flags, "--log-level=ERROR", *sys.argv[1:]], find_extensions=False)
    threading.Thread(target=stop_with_parent, args=[server], daemon=True).start()
    server.start()


if __name__ == "__main__":
    main()
