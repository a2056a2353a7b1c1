"""Checks against other people's files, in the folder that TAGWIRE_REFERENCE names."""

import os
import sys
from pathlib import Path

from programs import ROOT, compile_c, run, served, tagwire

REFERENCE = Path(os.environ["TAGWIRE_REFERENCE"]).resolve()


def test_real_slix2_is_read_exactly_at_every_door(tmp_path):
    image = REFERENCE / "tags/slix2-label-roll.nfc"
    line = next(line for line in image.read_text().splitlines() if line.startswith("Data Content:"))
    uid, memory = "E004010849D0DC81", line.split(":")[1].replace(" ", "")
    assert len(memory) == 2 * 320
    with served("rwm600", "--tag", image) as port:
        device = f"rwm600:{port}"
        assert run(compile_c("examples/c/read_tags.c", tmp_path), device) == f"{uid} {memory}\n"
        assert run(sys.executable, ROOT / "examples/python/read_tags.py", device) == f"{uid} {memory}\n"
        assert tagwire("inventory", "-d", device) == f"{uid}  NXP ICODE SLIX2\n"
        assert tagwire("read", "-d", device) == f"{memory}\n"
