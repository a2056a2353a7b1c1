"""Clients that other people wrote, against the simulator."""

import mifarepy
from chafon_rfid.base import ReaderCommand
from chafon_rfid.checksum import checksum
from chafon_rfid.transport_serial import SerialTransport
from programs import SLI, SLIX, TAG_IT, served


def test_mifarepy_pings_the_simulator_and_reads_its_version():
    with served("rwm600") as port, mifarepy.MifareReader(port, timeout=30) as reader:
        assert reader.ping()
        assert reader.get_version().startswith("PGM-T0702")


def test_chafon_rfid_completes_a_scan_of_the_rr9001():
    with served("rr9001", "--variant", "lite") as port:
        transport = SerialTransport(device=port, baud_rate=19200, timeout=30)
        transport.write(ReaderCommand(0x01, data=[0x06]).serialize())
        frames = [transport.read_frame() for _ in range(4)]
        transport.close()
    assert all(checksum(frame) == 0 for frame in frames)
    assert [frame[2] for frame in frames] == [0, 0, 0, 0x0E]
    assert [frame[4:12][::-1].hex().upper() for frame in frames[:3]] == [TAG_IT, SLIX, SLI]
