"""Which addresses of one URL have a message. Apprise's result is a failure if any has not."""

from collections import Counter
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from apprise import NotifyBase


class Addresses:
    """Listens to a service, which asks about an address before each part of a message and marks it afterwards."""

    def __init__(self, service: "NotifyBase") -> None:
        self.reached: set[str] = set()  # These are skipped from now on.
        self._owed: Counter[str] = Counter()
        self._is_delivered, self._mark_delivered = service.is_delivered, service.mark_delivered
        vars(service).update(is_delivered=self._ask, mark_delivered=self._mark)

    def end_attempt(self) -> None:
        self.reached |= {address for address, parts in self._owed.items() if not parts}
        self._owed.clear()

    def _ask(self, key: Any, per_message: bool = False) -> bool:
        if repr(key) in self.reached or self._is_delivered(key, per_message):
            return True
        if not per_message:  # Or else it is an icon, say.
            self._owed[repr(key)] += 1
        return False

    def _mark(self, key: Any, per_message: bool = False) -> None:
        self._mark_delivered(key, per_message)
        if not per_message:
            self._owed[repr(key)] -= 1
