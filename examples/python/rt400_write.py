"""Writes to one UHF tag with the tag API, and reads it back with the module's own command."""

import sys

import tagwire

with tagwire.open(sys.argv[1] if len(sys.argv) > 1 else "rt400:sim") as reader:
    assert isinstance(reader, tagwire.Rt400)
    uii = reader.inventory_single()
    tag = reader.tag(uii[2:].hex())  # A tag's id is its UII without the PC word.
    tag.write(b"hello!", offset=8)
    print(tag.id, reader.read_data(0, tagwire.Bank.USER, word_offset=4, word_count=3, uii=uii).decode())
