"""Tagwire's exceptions, sorted by what the caller can do about them."""

from __future__ import annotations

import builtins


class Error(Exception):
    """The base of every exception that Tagwire raises."""

    kind: str = "internal"
    """The same name that the command line's JSON uses."""

    code: int | None = None
    """The reader's or the tag's own code, whether or not any table lists it."""

    written: int | None = None
    """For a failed write: how many bytes, from the start of the data, are known to be on the tag."""


class PortError(Error, OSError):
    """The port could not be opened."""


class InvalidArgumentError(Error, ValueError):
    """The call was wrong. Nothing was changed."""

    kind = "invalid_argument"


class PortNotFoundError(PortError, FileNotFoundError):
    """The port does not exist, is no serial port, or refuses connections."""

    kind = "port_not_found"


class PortBusyError(PortError):
    """Another program or handle holds the port."""

    kind = "port_busy"


class PortPermissionError(PortError, PermissionError):
    """This user may not open the port."""

    kind = "port_permission"


class DisconnectedError(Error, ConnectionError):
    """The port went away. The next call tries to open it again."""

    kind = "disconnected"


class TimeoutError(Error, builtins.TimeoutError):
    """The reader did not answer."""

    kind = "timeout"


class OutcomeUnknownError(Error):
    """A write, lock or kill was sent and no usable answer came. It may have happened: read back to see."""

    kind = "outcome_unknown"


class BadReplyError(Error):
    """The answer was damaged or made no sense."""

    kind = "bad_reply"


class NoTagError(Error):
    """The reader answered, but the tag did not."""

    kind = "no_tag"


class ReaderRefusedError(Error):
    """The reader refused the command; see `code`."""

    kind = "reader_refused"


class TagRefusedError(Error):
    """The tag refused the command; see `code`."""

    kind = "tag_refused"


class UnsupportedError(Error, NotImplementedError):
    """This reader or this kind of tag cannot do that."""

    kind = "unsupported"


class VerificationFailedError(Error):
    """A write was acknowledged, but reading back gave other data."""

    kind = "verification_failed"


class ClosedError(Error, ValueError):
    """The reader or the watch is closed."""

    kind = "closed"


class BadContentError(Error, ValueError):
    """A file or a tag's memory does not hold what it should."""

    kind = "bad_content"


class FileError(Error, OSError):
    """A file could not be read or written."""

    kind = "file"


class InternalError(Error, RuntimeError):
    """The system ran out of a resource, or Tagwire has a bug."""

    kind = "internal"


_BY_KIND = {cls.kind: cls for cls in [*Error.__subclasses__(), *PortError.__subclasses__()] if "kind" in vars(cls)}


def make(kind: str, message: str, code: int | None, written: int | None) -> Error:
    """Build the exception for an error from the native module."""
    error = _BY_KIND.get(kind, InternalError)(message)
    error.code, error.written = code, written
    return error
