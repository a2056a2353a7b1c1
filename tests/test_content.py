"""What tags carry, checked against libraries that other people wrote."""

import random

import epcpy
import ndef
import pytest
import tagwire
from programs import BLANK, ROOT, SLI, TAG_IT

# Scheme, the digits of prefix and reference together, and the bits of the serial number.
SCHEMES = [("sgtin", 13, 38), ("sscc", 17, 0), ("sgln", 12, 41), ("grai", 12, 38), ("giai", None, 0)]


@pytest.mark.parametrize(("scheme", "digits", "serial_bits"), SCHEMES)
def test_epcs_agree_with_epcpy(scheme, digits, serial_bits):
    chance = random.Random(scheme)
    for length in list(range(6, 13)) * 30:
        prefix, reference = ("".join(chance.choices("0012345679", k=k)) for k in (length, (digits or 0) - length))
        fields = [chance.randrange(8), prefix, reference if digits else chance.getrandbits(chance.randint(1, 42))]
        fields += [chance.getrandbits(chance.randint(1, serial_bits))] if serial_bits else []
        uri = f"urn:epc:tag:{scheme}-96:{'.'.join(map(str, fields))}"
        ours = tagwire.Epc(uri)
        theirs = epcpy.hex_to_tag_encodable(ours.hex)
        assert (tagwire.Epc(ours.hex).tag_uri, ours.identity_uri) == (uri, theirs.epc_uri)
        coding = type(theirs).BinaryCodingScheme(f"{scheme}-96")
        filters = getattr(__import__(type(theirs).__module__, fromlist=["_"]), f"{scheme.upper()}FilterValue")
        assert theirs.hex(binary_coding_scheme=coding, filter_value=filters(str(fields[0]))) == ours.hex
        assert ours.barcode == (theirs.gs1_key() if scheme in ("sgtin", "sscc") else None)


def test_epc_is_written_from_a_uri():
    with tagwire.open("rt400:sim") as reader:
        assert reader.tag(BLANK).epc.tag_uri is None
        tag = reader.tag(BLANK).write_epc("urn:epc:tag:sgtin-96:1.0614141.812345.7")
        assert tag.epc.barcode == "80614141123458" and tag in reader.inventory()


def test_ndef_agrees_with_ndeflib_both_ways():
    links = [f"{prefix}x" for prefix in ndef.UriRecord._prefix_strings]
    pairs = [(tagwire.UriRecord(link), ndef.UriRecord(link)) for link in links] + [
        (tagwire.TextRecord("Grüße", "de"), ndef.TextRecord("Grüße", "de")),
        (tagwire.MimeRecord("image/png", bytes(300)), ndef.Record("image/png", data=bytes(300))),
        (tagwire.RawRecord(4, b"a.org:b", b"data", b"id"), ndef.Record("urn:nfc:ext:a.org:b", "id", b"data")),
    ]
    ours, theirs = (list(records) for records in zip(*pairs))
    message = b"".join(ndef.message_encoder(theirs))
    sim = tagwire.Simulator("rr9001")
    sim.add_tag("E002260000000001", bytes(1024))
    with tagwire.open(sim.device) as reader:
        (tag,) = reader.inventory()
        assert tag.read_ndef() is None
        tag.write_ndef(ours)
        assert tag.read().startswith(b"\xe1\x40\x7f\x00\x03\xff" + len(message).to_bytes(2, "big") + message + b"\xfe")
        assert tag.read_ndef() == ours
    utf16 = b"".join(ndef.message_encoder([ndef.TextRecord("日本", "ja", "UTF-16")]))
    assert tagwire.decode_ndef(b"\xe1\x40\x04\x00\x00\x03" + bytes([len(utf16)]) + utf16) == [
        tagwire.TextRecord("日本", "ja")
    ]
    with pytest.raises(tagwire.BadContentError):
        tagwire.decode_ndef(b"\xe1\x40\x04\x00\x03\x7f")


def test_library_item_and_images(tmp_path):
    with tagwire.open("rwm600:sim") as reader:
        assert reader.tag(SLI).read_library_item() == tagwire.LibraryItem("11223344", "DE", "705")
        item, tag = tagwire.LibraryItem("4711", "DK", "775100", parts=2, reversed_blocks=True), reader.tag(TAG_IT)
        before = tag.dump()
        tag.write_library_item(item)
        assert tagwire.decode_library_item(reader.simulator.tag_image(TAG_IT).memory) == item
        before.save(tmp_path / "tag.json")
        assert tag.compare(before).bytes == tag.restore(tagwire.TagImage.load(tmp_path / "tag.json")).bytes > 0
        assert tag.dump() == before and tag.read_library_item() is None


def test_flipper_and_proxmark_files_of_one_tag_are_the_same_image():
    flipper, proxmark = (
        tagwire.TagImage.load(ROOT / "tests/files" / name) for name in ("label.nfc", "label.proxmark.json")
    )
    assert flipper == proxmark and (flipper.afi, flipper.locked_blocks, flipper.memory[:5]) == (0xC2, [1], b"Shelf")
