"""Names with one spelling at every door. Each member is also that string."""

from enum import Enum


class _Name(str, Enum):
    def __str__(self) -> str:
        return str(self.value)


class EventKind(_Name):
    """What a watch reports."""

    ARRIVED = "arrived"
    REMOVED = "removed"
    FIELD_OFF = "field_off"
    READER_FOUND = "reader_found"
    DISCONNECTED = "disconnected"
    RECONNECTED = "reconnected"
    OVERFLOW = "overflow"
