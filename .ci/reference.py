"""Checks against other people's files, in the folder that TAGWIRE_REFERENCE names."""

import os
import sys
from pathlib import Path

import ndef
import pytest
import tagwire as module
from programs import ROOT, compile_c, objects, run, served, tagwire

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


def test_openprinttag_reads_as_ndeflib_reads_it_and_writes_back_the_same():
    path = REFERENCE / "tags/openprinttag.bin"
    memory = path.read_bytes()
    link, data = ndef.message_decoder(memory[8 : 8 + 0x12F])
    records = [module.UriRecord(link.iri), module.MimeRecord(data.type, bytes(data.data))]
    assert module.decode_ndef(memory) == records
    assert [found["type"] for found in objects("show", path)[0]["content"]] == ["uri", "mime"]
    sim = module.Simulator("rwm600")
    with module.open(sim.device) as reader:
        tag = reader.tag(sim.add_image(path))
        tag.write_ndef([module.TextRecord("something else")])
        tag.write_ndef(records)
        assert tag.read() == memory


@pytest.mark.parametrize(("model", "name"), [("rwm600", "gnetplus"), ("rt400", "rlm"), ("rr9001", "rr9001")])
def test_every_listed_frame_decodes_whole_byte_by_byte_and_doubled(model, name):
    for row in (REFERENCE / f"frames/{name}.tsv").read_text().splitlines()[1:]:
        sender, frame = row.split("\t")[:2]
        arrow = ">" if sender == "host" else "<"
        pieces = [frame, *frame.split(), f"{frame} {frame}"]
        found = objects("decode", model, input="".join(f"{arrow} {piece}\n" for piece in pieces))
        assert [(item["valid"], item["sender"]) for item in found] == [(True, sender)] * 4, row
        assert "unknown" not in found[0]["meaning"], row
