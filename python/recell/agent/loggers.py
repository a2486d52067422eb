"""The levels and handlers of the loggers that cells configure."""

import logging
from typing import Any

from ..values.wrappers import spy, wrap
from .settings import State


def _configuration(logger: logging.Logger) -> tuple[Any, ...]:
    # A handler cannot be hashed, so what matters of it stands beside it.
    handlers = [(h, h.level, h.formatter, getattr(h, "baseFilename", "")) for h in logger.handlers]
    silenced = logger.manager.disable if logger is logging.root else 0
    return logger.level, logger.propagate, logger.disabled, silenced, handlers


class Logging(State):
    name = "logging"
    readers = ("logging",)

    def __init__(self) -> None:
        self._original: dict[logging.Logger, tuple[Any, ...]] = {}
        self._follow(None, logging.root)
        for method in ("setLevel", "addHandler", "removeHandler"):
            wrap(logging.Logger, method, self._follow)
        spy(logging.Logger, "isEnabledFor", self._note_use)

    def snapshot(self) -> object:
        now = ((logger, _configuration(logger)) for logger in self._original)
        return sorted((each.name, it) for each, it in now if it != self._original[each]) or None

    def put(self, value: Any) -> None:
        wanted = {logging.getLogger(name): configuration for name, configuration in value or ()}
        for logger in wanted:
            self._follow(None, logger)
        for logger, configuration in (self._original | wanted).items():
            level, logger.propagate, logger.disabled, silenced, handlers = configuration
            logger.setLevel(level)
            if logger is logging.root:
                logging.disable(silenced)
            logger.handlers = [handler for handler, *_ in handlers]
            for handler, level, formatter, _ in handlers:
                handler.level, handler.formatter = level, formatter

    def _note_use(self, logger: logging.Logger, level: int) -> None:
        self.was_read |= not logger.name.startswith(("IPKernelApp", "traitlets", "tornado"))

    def _follow(self, _frame: object, logger: logging.Logger, *_: object, **__: object) -> None:
        self._original.setdefault(logger, _configuration(logger))
