"""Audit hooks and wrappers that tell the watches what the standard library is asked to do."""

import contextlib
import os
import pathlib
import random
import re
import sys
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any

from .background import watch_background
from .callers import is_users_frame, nearest_caller, on_users_behalf, users_path
from .files import files_under
from .origins import is_library_path
from .readers import watch_libraries
from .watchers import announce, is_watched, paused, shared, watches
from .wrappers import note_path, wrap

# Libraries read these to suit the terminal or the account, and they differ between users.
_PERSONAL = re.compile(
    r"HOME|PATH|PWD|SHELL|LOGNAME|USER.*|.*TERM.*|COLUMNS|LINES|LANG.*|LC_.*|TE?MP.*|XDG_.*|JPY_.*"
    r"|PYDEVD.*|PYTHON.*|.*COLOR.*|.*_PROXY|DISPLAY|WAYLAND.*|APPDATA|CODESPACES",
    re.IGNORECASE,
)
_MAPPING_MODULES = ("os", "collections", "_collections_abc", "posixpath", "ntpath")
# The library's frame that is going through the whole environment.
_lister: list[int] = [0]


def _open(frame: FrameType, path: object, _mode: object, flags: int) -> None:
    if flags & getattr(os, "O_DIRECTORY", 0) or frame.f_code.co_name.startswith("_rmtree"):
        return
    if not flags & (os.O_WRONLY | os.O_RDWR):
        note_path(frame, "file", path)
    elif flags & (os.O_TRUNC | os.O_EXCL):
        note_path(frame, "write", path)
    else:
        note_path(frame, "append" if flags & os.O_APPEND else "update", path)


def _remove(frame: FrameType, path: object, folder: int | None = None) -> None:
    if folder in (None, -1):
        note_path(frame, "write", path)


def _remove_tree(frame: FrameType, path: object, *_: object) -> None:
    if top := users_path(path, frame):
        for each in [top, *files_under(top)]:
            announce("write", each)


def _rename(frame: FrameType, source: object, target: object, *_: object) -> None:
    old, new = users_path(source, frame), users_path(target, frame)
    if old and new:
        for each in [old, *files_under(old)]:
            announce("read", "file", each)
            announce("write", each)
            announce("write", new + each[len(old) :])


def _make_folder(frame: FrameType, path: object, *_: object) -> None:
    note_path(frame, "write", path)


def _list(frame: FrameType, path: object) -> None:
    if not frame.f_code.co_name.startswith("_rmtree"):
        note_path(frame, "dir", "." if path is None else path)


def _connect(frame: FrameType, database: Any) -> None:
    path = os.fsdecode(database).removeprefix("file:").partition("?")[0]
    if path not in ("", ":memory:") and "mode=memory" not in os.fsdecode(database):
        note_path(frame, "update", path)
        if os.path.exists(f"{path}-wal"):
            note_path(frame, "update", f"{path}-wal")


def _set_variable(_: FrameType, name: bytes | str, *_value: object) -> None:
    announce("set_variable", os.fsdecode(name))


def _find_class(_: FrameType, module: str, name: str) -> None:
    if module == "__main__":
        announce("global", name.partition(".")[0])


def _effect(effect: str) -> Callable[..., None]:
    return lambda *_: announce("effect", effect)


_EVENTS: dict[str, Callable[..., None]] = {
    "open": _open,
    "os.listdir": _list,
    "os.scandir": _list,
    "os.remove": _remove,
    "os.rmdir": _remove,
    "os.truncate": lambda frame, path, _: note_path(frame, "update", path),
    "os.mkdir": _make_folder,
    "os.rename": _rename,
    "os.link": lambda frame, _, path, *rest: note_path(frame, "write", path),
    "os.symlink": lambda frame, _, path, *rest: note_path(frame, "write", path),
    "shutil.rmtree": _remove_tree,
    "sqlite3.connect": _connect,
    "pickle.find_class": _find_class,
    "os.putenv": _set_variable,
    "os.unsetenv": _set_variable,
    "os.chdir": lambda *_: announce("state", "cwd", "set"),
    **dict.fromkeys(
        ("subprocess.Popen", "os.system", "os.exec", "os.fork", "os.forkpty", "os.posix_spawn"),
        _effect("subprocess"),
    ),
    **dict.fromkeys(("os.spawn", "os.startfile", "_winapi.CreateProcess"), _effect("subprocess")),
    **dict.fromkeys(
        (
            "socket.connect",
            "socket.sendto",
            "socket.bind",
            "socket.getaddrinfo",
            "http.client.send",
        ),
        _effect("network"),
    ),
}
_HEARD = frozenset({*_EVENTS, "exec"})


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _HEARD and watches and is_watched():
        # Observation must never fail the code that it observes.
        with paused(), contextlib.suppress(Exception):
            frame = sys._getframe(1)
            if event != "exec":
                if on_users_behalf(frame):
                    _EVENTS[event](frame, *arguments)
            elif isinstance(arguments[0], CodeType) and _executes_users_code(frame, arguments[0]):
                announce("code", arguments[0])


def _executes_users_code(frame: FrameType, code: CodeType) -> bool:
    by_shell = str(frame.f_globals.get("__name__")).startswith("IPython.core.")
    return (by_shell or is_users_frame(frame)) and not is_library_path(code.co_filename)


def _stat(frame: FrameType, path: object = None, *_: object, **options: object) -> None:
    caller = nearest_caller(frame, ("pathlib", "genericpath"))
    asker = frame
    while asker.f_back is not None and asker.f_back is not caller and asker is not caller:
        asker = asker.f_back
    wants_details = asker.f_code.co_name in ("stat", "getsize", "getmtime") or asker is caller
    modules = {each.f_globals.get("__name__") for each in (frame, caller or frame)}
    if modules & {"posixpath", "shutil"} or options.get("dir_fd"):
        return
    note_path(frame, "exists", path)
    if wants_details and caller and is_users_frame(caller):
        note_path(frame, "file", path)


def _get_variable(frame: FrameType, _: object, name: object) -> None:
    caller = nearest_caller(frame, _MAPPING_MODULES)
    if not isinstance(name, str) or caller is None:
        return
    if is_users_frame(caller) or not (_PERSONAL.fullmatch(name) or _lister[0] == hash(caller)):
        announce("variable", name)


def _list_variables(frame: FrameType, _: object) -> None:
    caller = nearest_caller(frame, _MAPPING_MODULES)
    _lister[0] = hash(caller)
    if caller and is_users_frame(caller):
        announce("state", "environment", "read")


def _entropy(frame: FrameType, *_: object) -> None:
    caller = nearest_caller(frame, ("random", "secrets", "uuid"))
    if caller and is_users_frame(caller):
        announce("effect", "randomness")


def _seed(
    frame: FrameType, _: object, a: object = None, *_rest: object, **_options: object
) -> None:
    if a is None:
        _entropy(frame)


def install_hooks() -> None:
    """Once in a process: an audit hook cannot be removed."""
    if shared.hooked:
        return
    shared.hooked = True
    sys.addaudithook(_audit)
    for name in ("stat", "lstat", "access"):
        original, wrapper = getattr(os, name), wrap(os, name, _stat)
        for able in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
            if original in able:
                able.add(wrapper)
    if hasattr(pathlib, "_NormalAccessor"):
        pathlib._NormalAccessor.stat = staticmethod(os.stat)
    for name in ("exists", "isfile", "isdir"):
        # On Windows these may be written in C.
        if not hasattr(getattr(os.path, name), "__code__"):
            wrap(os.path, name, lambda frame, path: note_path(frame, "exists", path))
    wrap(os, "getcwd", lambda _: announce("state", "cwd", "read"))
    wrap(type(os.environ), "__getitem__", _get_variable)
    wrap(type(os.environ), "__iter__", _list_variables)
    wrap(os, "urandom", _entropy)
    wrap(random, "_urandom", _entropy)
    wrap(random.Random, "seed", _seed)
    watch_background()
    watch_libraries()
