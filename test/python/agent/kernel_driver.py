"""Drives the agent in a real kernel, with as little of an engine as the tests need."""

import ast
import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

from jupyter_client import KernelManager

PACKAGE = Path(__file__).parents[3] / "python" / "recell"
# Set it to try the agent on another Python, which needs ipykernel only.
PYTHON = os.environ.get("RECELL_TEST_PYTHON", sys.executable)
TIMEOUT = 90


def install_code():
    files = [path for name in ("agent", "values", "store") for path in PACKAGE.glob(f"{name}/*.py")]
    sources = {path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8") for path in files}
    bootstrap = sources.pop("agent/bootstrap.py")
    return f'__import__("builtins").exec({bootstrap!r}, {{"SOURCES": {json.dumps(sources)!r}}})'


def digest(value):
    return hashlib.md5(json.dumps(value, sort_keys=True).encode()).hexdigest()


def names_in(code):
    """The names that a cell mentions, and those that its top level assigns."""
    try:
        tree = ast.parse(code)
    except SyntaxError:
        return set(), set()
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    reads = {node.id for node in names if not isinstance(node.ctx, ast.Store)}
    defines = set()
    for statement in tree.body:
        if isinstance(statement, ast.AugAssign) and isinstance(statement.target, ast.Name):
            reads.add(statement.target.id)
        elif isinstance(statement, ast.Assign):
            defines |= {each.id for each in statement.targets if isinstance(each, ast.Name)}
    return reads, defines


class Kernel:
    def __init__(self, folder, hash_seed="random"):
        self.folder, self.live, self.states = Path(folder), {}, set()
        self.manager = KernelManager()
        self.manager.kernel_spec.argv = [PYTHON, "-m", "ipykernel", "-f", "{connection_file}"]
        home = self.folder.parent / f"{self.folder.name}-{hash_seed}"
        env = {"RECELL_SECRET": "tests", "PYTHONHASHSEED": hash_seed, "IPYTHONDIR": str(home)}
        env = {**os.environ, **env, "MPLCONFIGDIR": str(self.folder.parent / "matplotlib")}
        self.manager.start_kernel(cwd=folder, env=env, stderr=subprocess.DEVNULL)
        self.client = self.manager.blocking_client()
        self.client.start_channels()

    def start(self):
        self.client.wait_for_ready(TIMEOUT)
        reply = self.request(install_code(), silent=True)
        assert reply.content["status"] == "ok", reply.content
        self.greeting = self.call("hello")
        return self

    def stop(self):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)

    def reset(self):
        self.live = self.call("hello")["values"]
        self.place(dict.fromkeys([*self.live, *self.states]))

    def send(self, code, recell=None, silent=False, stop_on_error=False):
        content = {"code": code, "silent": silent, "stop_on_error": stop_on_error}
        metadata = {"recell": recell} if recell else {}
        message = self.client.session.msg("execute_request", content, metadata=metadata)
        self.client.shell_channel.send(message)
        return message["header"]["msg_id"]

    def receive(self, request_id):
        texts = []
        while True:
            message = self.client.get_iopub_msg(timeout=TIMEOUT)
            content = message["content"]
            if message["parent_header"].get("msg_id") != request_id:
                continue
            if content.get("execution_state") == "idle":
                break
            texts.append(content.get("text") or content.get("data", {}).get("text/plain", ""))
        reply = self.client.get_shell_msg(timeout=TIMEOUT)
        while reply["parent_header"]["msg_id"] != request_id:
            reply = self.client.get_shell_msg(timeout=TIMEOUT)
        return SimpleNamespace(content=reply["content"], text="".join(texts).strip())

    def request(self, code, recell=None, silent=False):
        return self.receive(self.send(code, recell, silent))

    def call(self, op, **params):
        reply = self.request("", {"op": op, **params}, silent=True).content["recell"]
        assert "result" in reply, reply
        return reply["result"]

    def facts(self, code, **overrides):
        reads, defines = names_in(code)
        args = sorted(reads)
        for name in args:
            args += set(self.live.get(name, {}).get("reaches", [])) - set(args)
        lists = {"isolated": [], "mayDefine": [], "globs": [], "defines": sorted(defines)}
        rest = {"keepsResult": False, "stamp": digest(code), "query": False}
        return {"args": sorted(args), **lists, **rest, **overrides}

    def run(self, code, fails=False, **facts):
        reply = self.request(
            code, {"op": "run", "cell": self.facts(code, **facts), "mayStore": True}
        )
        assert (reply.content["status"] != "ok") == fails, reply.content.get("evalue")
        assert "result" in reply.content["recell"], reply.content["recell"]
        return self._record(reply.content["recell"]["result"], reply)

    def save(self, code, **params):
        entry = {**self.entry_id(code), "kind": "cell", "label": "", "seconds": 1, "details": None}
        entry |= {"owner": {"source": "test", "name": "cell"}, "conditions": {}}
        limits = {"maxBytes": 10**10, "limitBytes": 10**10}
        return self.call("save", **{"entry": entry, "outputs": "[]", **limits, **params})

    def store(self, code, **facts):
        outcome = self.run(code, **facts)
        saved = self.save(code)
        assert "entry" in saved, saved
        return outcome

    def try_restore(self, code, **facts):
        params = {"op": "restore", "cell": self.facts(code, **facts), "entry": self.entry_id(code)}
        return self.request(code, params)

    def restore(self, code, **facts):
        reply = self.try_restore(code, **facts)
        assert "outcome" in reply.content["recell"].get("result", {}), reply.content["recell"]
        return self._record(reply.content["recell"]["result"]["outcome"], reply)

    def place(self, names):
        placed = self.call("place", names=names)
        self._learn(placed["values"])
        return placed

    def show(self, expression):
        return self.run(f"print({expression})").text

    def probe(self, *names):
        return self.call("sync", probe=names)["outside"]

    def entry_id(self, code):
        return {"group": digest(code), "key": "1", "variant": "1"}

    def fingerprint(self, code, name="x"):
        return self.run(code).values[name]["fingerprint"]

    def _record(self, outcome, reply):
        self._learn(outcome["drift"] | outcome["values"])
        self.states |= {name for name in outcome["writes"] if name.startswith("state:")}
        return SimpleNamespace(**outcome, text=reply.text, content=reply.content)

    def _learn(self, values):
        self.live = {name: value for name, value in (self.live | values).items() if value}
