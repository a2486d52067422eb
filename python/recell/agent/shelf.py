"""Earlier values of variables, kept so that rewinding needs no run."""

from typing import Generic, TypeVar

MAX_BYTES = 256 << 20
MAX_VALUES = 1000

Item = TypeVar("Item")


class Shelf(Generic[Item]):
    """Lets the oldest go first."""

    def __init__(self) -> None:
        self._items: dict[tuple[str, str], tuple[Item, int]] = {}
        self._bytes = 0

    def put(self, name: str, fingerprint: str, item: Item, size: int) -> None:
        self.take(name, fingerprint)
        if size > MAX_BYTES:
            return
        self._items[name, fingerprint] = (item, size)
        self._bytes += size
        while self._bytes > MAX_BYTES or len(self._items) > MAX_VALUES:
            self.take(*next(iter(self._items)))

    def take(self, name: str, fingerprint: str) -> Item | None:
        item, size = self._items.pop((name, fingerprint), (None, 0))
        self._bytes -= size
        return item
