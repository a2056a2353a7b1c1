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


class Bank(_Name):
    """A Gen2 tag's memory banks."""

    RESERVED = "reserved"
    EPC = "epc"
    TID = "tid"
    USER = "user"


class LockArea(_Name):
    """What can be locked on a Gen2 tag."""

    KILL_PASSWORD = "kill_password"
    ACCESS_PASSWORD = "access_password"
    EPC = "epc"
    TID = "tid"
    USER = "user"


class LockAction(_Name):
    """What a lock command does to an area. A locked area opens to the access password."""

    UNLOCK = "unlock"
    PERMANENT_UNLOCK = "permanent_unlock"
    LOCK = "lock"
    PERMANENT_LOCK = "permanent_lock"


class Region(_Name):
    """The RT400's frequency modes."""

    CHINA_920 = "china_920"
    CHINA_840 = "china_840"
    ETSI = "etsi"
    FIXED = "fixed"
    CUSTOM = "custom"


class Hopping(_Name):
    """The order in which the RT400 uses its channels."""

    RANDOM = "random"
    DESCENDING = "descending"
    ASCENDING = "ascending"
