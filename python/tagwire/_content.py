"""What tags carry, as plain values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union


@dataclass(frozen=True)
class UriRecord:
    """An NDEF record with a link."""

    uri: str


@dataclass(frozen=True)
class TextRecord:
    """An NDEF record with text for people."""

    text: str
    language: str = "en"


@dataclass(frozen=True)
class MimeRecord:
    """An NDEF record with data of a MIME type."""

    media_type: str
    data: bytes


@dataclass(frozen=True)
class RawRecord:
    """Any other NDEF record, one with an id, or one that breaks the rules of its type."""

    tnf: int
    record_type: bytes
    payload: bytes
    id: bytes = b""


Record = Union[UriRecord, TextRecord, MimeRecord, RawRecord]


@dataclass(frozen=True)
class LibraryItem:
    """The basic data of a library item, after ISO 28560-3.

    `reversed_blocks` stores each block of 4 bytes backwards, and `usage_first` puts the usage before the version in
    the first byte. Library systems differ in both.
    """

    item_id: str
    country: str
    library: str
    usage: int = 1
    parts: int = 1
    part: int = 1
    reversed_blocks: bool = False
    usage_first: bool = False
