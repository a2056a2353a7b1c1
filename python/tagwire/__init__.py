"""Drives the RWM600, RT400 and RR9001 serial RFID readers, and simulates them.

>>> import tagwire
>>> with tagwire.open("rwm600:sim") as reader:
...     reader.tag("E007000001A3100D").read(length=7)
b'Tagwire'
"""

from . import _native
from ._enums import Bank, EventKind, Hopping, LockAction, LockArea, Region
from ._errors import (
    BadContentError,
    BadReplyError,
    ClosedError,
    DisconnectedError,
    Error,
    FileError,
    InternalError,
    InvalidArgumentError,
    NoTagError,
    OutcomeUnknownError,
    PortBusyError,
    PortError,
    PortNotFoundError,
    PortPermissionError,
    ReaderRefusedError,
    TagRefusedError,
    TimeoutError,
    UnsupportedError,
    VerificationFailedError,
)
from ._native import (
    Event,
    FrequencyPlan,
    Port,
    Reader,
    ReaderInfo,
    Report,
    Rr9001,
    Rr9001Info,
    Rt400,
    Rwm600,
    Rwm600Event,
    Server,
    Simulator,
    SystemInfo,
    Tag,
    TagInfo,
    Watch,
    __version__,
    open,
    ports,
    trace,
)

__all__ = [
    "BadContentError",
    "BadReplyError",
    "Bank",
    "ClosedError",
    "DisconnectedError",
    "Error",
    "Event",
    "EventKind",
    "FileError",
    "FrequencyPlan",
    "Hopping",
    "InternalError",
    "InvalidArgumentError",
    "LockAction",
    "LockArea",
    "NoTagError",
    "OutcomeUnknownError",
    "Port",
    "PortBusyError",
    "PortError",
    "PortNotFoundError",
    "PortPermissionError",
    "Reader",
    "ReaderInfo",
    "ReaderRefusedError",
    "Region",
    "Report",
    "Rr9001",
    "Rr9001Info",
    "Rt400",
    "Rwm600",
    "Rwm600Event",
    "Server",
    "Simulator",
    "SystemInfo",
    "Tag",
    "TagInfo",
    "TagRefusedError",
    "TimeoutError",
    "UnsupportedError",
    "VerificationFailedError",
    "Watch",
    "__version__",
    "library_path",
    "open",
    "ports",
    "trace",
]


def library_path() -> str:
    """The file that exports Tagwire's C API on this module's handles, for `ctypes.CDLL`."""
    return _native.__file__
