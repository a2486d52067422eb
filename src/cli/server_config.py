"""Configures the private Jupyter server of server.ts. Jupyter runs this file as it starts."""

import atexit
import os
import secrets
import shutil
import socket
import threading
import time

from jupyter_core.paths import jupyter_config_path
from jupyter_server.extension.config import ExtensionConfigManager
from jupyter_server.serverapp import ServerApp
from traitlets.config import Config


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def stop_with_parent(app: ServerApp) -> None:
    """The pipe on stdin closes when the parent ends, even if it is killed."""
    while os.read(0, 1):
        pass
    while not hasattr(app, "http_server") or not hasattr(app, "io_loop"):
        time.sleep(0.05)
    app.io_loop.add_callback(app.stop)


def configure(config: Config) -> None:
    installed = ExtensionConfigManager(read_config_path=jupyter_config_path())
    config.ServerApp.jpserver_extensions = dict.fromkeys(installed.get_jpserver_extensions(), False)
    config.ServerApp.ip = "127.0.0.1"
    config.ServerApp.port = free_port()
    config.ServerApp.log_level = "ERROR"
    config.ServerApp.allow_root = True
    config.ServerApp.open_browser = False
    config.IdentityProvider.token = secrets.token_hex(24)
    config.ZMQChannelsWebsocketConnection.limit_rate = False


configure(globals()["c"])
# Jupyter reads this file more than once.
if not any(thread.name == "parent" for thread in threading.enumerate()):
    atexit.register(shutil.rmtree, os.environ["JUPYTER_RUNTIME_DIR"], ignore_errors=True)
    threading.Thread(
        target=stop_with_parent, args=[ServerApp.instance()], name="parent", daemon=True
    ).start()
