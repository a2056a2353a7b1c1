"""Clients that other people wrote, against the simulator."""

import mifarepy
from programs import served


def test_mifarepy_pings_the_simulator_and_reads_its_version():
    with served("rwm600") as port, mifarepy.MifareReader(port, timeout=30) as reader:
        assert reader.ping()
        assert reader.get_version().startswith("PGM-T0702")
