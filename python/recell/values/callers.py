"""Tells the user's reads and writes from those of the machinery around them."""

import functools
import os
import sys
import tempfile
import threading
from pathlib import PurePath
from types import FrameType

from .origins import OWN_PACKAGES, is_library_path, package_of

# They read files for their own ends: imports, tracebacks, fonts, time zones.
_MACHINERY = (
    *("importlib.", "_frozen_importlib", "zipimport.", "linecache.", "inspect.", "traceback."),
    *(
        "warnings.",
        "_py_warnings.",
        "IPython.core.ultratb.",
        "IPython.core.oinspect.",
        "IPython.core.history.",
    ),
    *(
        "IPython.extensions.",
        "ipykernel.iostream.",
        "jupyter_client.",
        "debugpy.",
        "_pydev",
        "mimetypes.",
    ),
    *("matplotlib.font_manager.", "zoneinfo.", "dateutil.tz.", "pytz.", "threadpoolctl."),
    *("platform.", "sysconfig.", "gettext.", "ctypes.util.", "joblib.externals.loky.backend."),
)
# These appear just because a notebook was run or saved.
MADE_BY_TOOLS = frozenset(
    {".recell_cache", ".ipynb_checkpoints", "__pycache__", ".virtual_documents"}
)
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr", "/bin", "/sbin", "/System", "/Library")


def is_users_frame(frame: FrameType) -> bool:
    name = frame.f_globals.get("__name__")
    if not isinstance(name, str) or package_of(name) in OWN_PACKAGES:
        return False
    path = frame.f_globals.get("__file__")
    return not is_library_path(path) if isinstance(path, str) else name == "__main__"


@functools.lru_cache(maxsize=4096)
def _is_machinery(module: str) -> bool:
    return f"{module}.".startswith(_MACHINERY)


def on_users_behalf(frame: FrameType | None) -> bool:
    # A worker of a pool has none of the user's frames.
    is_worker = threading.get_ident() != threading.main_thread().ident
    while frame is not None:
        if is_users_frame(frame):
            return True
        module = str(frame.f_globals.get("__name__"))
        if _is_machinery(module):
            return False
        # ipykernel 6 runs every thread through this function.
        is_worker &= not module.startswith("ipykernel.") or frame.f_code.co_name == "run_closure"
        frame = frame.f_back
    return is_worker


def nearest_caller(frame: FrameType | None, through: tuple[str, ...]) -> FrameType | None:
    """The first frame that is not of one of these modules."""
    while frame is not None and package_of(str(frame.f_globals.get("__name__"))) in through:
        frame = frame.f_back
    return frame


@functools.cache
def _installation() -> tuple[str, ...]:
    folders = [*_SYSTEM, *(os.path.join(sys.prefix, name) for name in ("bin", "share", "etc"))]
    return (*(os.path.join(folder, "") for folder in folders), os.path.expanduser(f"~{os.sep}."))


def _is_incidental(path: str) -> bool:
    if is_library_path(path) or path == tempfile.tempdir:
        return True
    here = os.path.join(os.getcwd(), "")
    # A project may itself lie in such a place.
    return any(path.startswith(each) and not here.startswith(each) for each in _installation())


def users_path(path: object, frame: FrameType | None) -> str | None:
    """The absolute path, unless it names no file, or one that a library keeps for itself."""
    if not isinstance(path, (str, bytes, os.PathLike)) or not (text := os.fsdecode(path)):
        return None
    absolute = os.path.abspath(text)
    if absolute.startswith(("/dev/", "/proc/")) or not MADE_BY_TOOLS.isdisjoint(
        absolute.split(os.sep)
    ):
        return None
    return None if _is_incidental(absolute) and not _was_given(absolute, frame) else absolute


def _was_given(path: str, frame: FrameType | None) -> bool:
    """Whether the user's code named the file, to the standard library or in a call to another."""
    frame = nearest_caller(frame, ("pathlib", "os", "genericpath", "codecs", "IPython"))
    called: list[FrameType] = []
    while frame and not is_users_frame(frame):
        called.append(frame)
        frame = frame.f_back
    if not frame or not called or is_library_path(path):
        return bool(frame) and not called
    # A decorator has it in a tuple, so it is the function below that tells.
    outermost = next((each for each in reversed(called) if each.f_code.co_argcount), called[-1])
    values = map(
        outermost.f_locals.get, outermost.f_code.co_varnames[: outermost.f_code.co_argcount]
    )
    return any(isinstance(v, (str, PurePath)) and os.path.expanduser(v) == path for v in values)
