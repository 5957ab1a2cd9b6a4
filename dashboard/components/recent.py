"""What a server process has lately read from uploads, so that the next screen need not read it again."""

import threading
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """The values last asked for. Unlike `lru_cache`, it also takes one that was computed elsewhere."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._values: dict[str, Value] = {}  # With the latest last.

    def get(self, key: str) -> Value | None:
        value = self._values.get(key)
        return None if value is None else self.keep(key, value)

    def keep(self, key: str, value: Value) -> Value:
        with self._lock:
            self._values.pop(key, None)
            self._values[key] = value
            if len(self._values) > self._most:
                del self._values[next(iter(self._values))]
        return value
