"""Prints each tag's id and memory.   python read_tags.py rwm600:COM3"""

import sys

import tagwire

with tagwire.open(sys.argv[1] if len(sys.argv) > 1 else "rwm600:sim") as reader:
    for tag in reader.inventory():
        print(tag.id, tag.read().hex().upper())
