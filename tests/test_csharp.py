"""The C# binding, under Mono."""

import re

import pytest
from programs import ROOT, TAG_IT, compile_csharp, mono, served

TESTS = re.findall(r"public static void (\w+)\(\)", (ROOT / "tests/csharp/Tests.cs").read_text())


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return compile_csharp(ROOT / "tests/csharp/Tests.cs", tmp_path_factory.mktemp("csharp"))


@pytest.mark.parametrize("name", TESTS)
def test_csharp(program, name):
    assert mono(program, name) == ""


def test_example_reads_tags_over_a_pseudo_terminal(tmp_path):
    with served("rr9001") as port:
        assert f"{TAG_IT} 54616777697265" in mono(compile_csharp(ROOT / "examples/csharp/ReadTags.cs", tmp_path), port)
