"""The private Jupyter server that server.ts starts. Its arguments are jupyter-server's."""

from __future__ import annotations

import atexit
import contextlib
import os
import secrets
import shutil
import signal
import socket
import sys
import threading
from pathlib import Path
from typing import Any

# jsonschema does without this optional module, which takes longer to load than all the rest.
sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

from jupyter_server.serverapp import ServerApp  # noqa: E402
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager  # noqa: E402
from traitlets.config import Config  # noqa: E402

RUNTIME = Path(os.environ["JUPYTER_RUNTIME_DIR"])


class Kernels(AsyncMappingKernelManager):
    """Ends what a kernel has started along with it, which Jupyter does only if the kernel hangs."""

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        kernel_id: str = await super().start_kernel(**options)
        if group := self.group_of(kernel_id):
            # For server.ts, in case this process is killed.
            (RUNTIME / f"{kernel_id}.group").write_text(str(group))
        return kernel_id

    def remove_kernel(self, kernel_id: str) -> Any:
        if kernel_id in self and (group := self.group_of(kernel_id)):
            with contextlib.suppress(OSError):
                os.killpg(group, signal.SIGKILL)
        (RUNTIME / f"{kernel_id}.group").unlink(missing_ok=True)
        return super().remove_kernel(kernel_id)

    def group_of(self, kernel_id: str) -> int | None:
        """A local kernel leads a process group, except on Windows."""
        return getattr(self.get_kernel(kernel_id).provisioner, "pgid", None)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def stop_with_parent(server: ServerApp) -> None:
    """The pipe on stdin closes when the parent ends, even if it is killed."""
    os.read(0, 1)
    server.io_loop.add_callback(server.stop)


def main() -> None:
    atexit.register(shutil.rmtree, RUNTIME, ignore_errors=True)
    config = Config()
    config.IdentityProvider.token = secrets.token_hex(24)
    config.ServerApp.kernel_manager_class = Kernels
    config.ZMQChannelsWebsocketConnection.limit_rate = False
    # The user's server settings (a password, a certificate) are for another server.
    server = ServerApp.instance(config=config, config_file_name="")
    flags = ["--ip=127.0.0.1", f"--port={free_port()}", "--allow-root", "--no-browser"]
    server.initialize([*flags, "--log-level=ERROR", *sys.argv[1:]], find_extensions=False)
    threading.Thread(target=stop_with_parent, args=[server], daemon=True).start()
    server.start()


if __name__ == "__main__":
    main()
