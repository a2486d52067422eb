"""A kernel that recell does not know. It prints each cell's text."""

from ipykernel.kernelapp import IPKernelApp
from ipykernel.kernelbase import Kernel


class EchoKernel(Kernel):
    implementation = "echo"
    implementation_version = "1"
    language_info = {"name": "text", "mimetype": "text/plain"}  # noqa: RUF012
    banner = ""

    async def do_execute(self, code, silent, *args, **kwargs):
        self.send_response(self.iopub_socket, "stream", {"name": "stdout", "text": code})
        return {"status": "ok", "execution_count": self.execution_count}


IPKernelApp.launch_instance(kernel_class=EchoKernel)
