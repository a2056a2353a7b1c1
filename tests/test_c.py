"""The C API, from real C programs."""

import re

import pytest
from programs import BUILD, ROOT, SGTIN, STRICT, TAG_IT, compile_c, run, served

HEADER = ROOT / "include/tagwire.h"
VALGRIND = ["valgrind", "-q", "--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=definite"]
MODELS = ["rwm600", "rt400", "rr9001"]


def declared():
    code = re.sub(r"/\*.*?\*/", "", HEADER.read_text(), flags=re.S)
    return set(re.findall(r"^(?!typedef)\w[\w ]*[ *](\w+)\(", code, flags=re.M))


def exported(library):
    return {line.split()[-1] for line in run("nm", "-D", "--defined-only", library).splitlines()}


@pytest.mark.parametrize("compiler", [["cc", "-std=c99", "-xc"], ["c++", "-std=c++11", "-xc++"]])
def test_header_compiles_without_warnings(compiler):
    assert run(*compiler, *STRICT, "-fsyntax-only", HEADER) == ""


def test_header_and_exported_symbols_agree():
    import tagwire

    assert "isoReadSingleBlock" in declared()
    assert exported(BUILD / "libtagwire.so") == declared()
    assert exported(tagwire.library_path()) - {"PyInit__native"} == declared()


def test_every_member_of_the_control_runs_clean_under_valgrind(tmp_path):
    with served("rwm600") as port:
        assert run(*VALGRIND, compile_c("tests/c/control.c", tmp_path), f"rwm600:{port}") == "ok\n"


@pytest.mark.parametrize("model", MODELS)
def test_tag_api_runs_clean_under_valgrind(model, tmp_path):
    with served(model) as port:
        assert run(*VALGRIND, compile_c("tests/c/tag_api.c", tmp_path), f"{model}:{port}") == "ok\n"


def test_example_reads_tags_over_tcp(tmp_path):
    with served("rwm600", "--tcp", "127.0.0.1:0") as port:
        lines = run(compile_c("examples/c/read_tags.c", tmp_path), f"rwm600:{port}").splitlines()
    assert lines[2] == f"{TAG_IT} {b'Tagwire'.ljust(256, bytes(1)).hex().upper()}"


def test_other_readers_functions_run_clean_under_valgrind(tmp_path):
    assert run(*VALGRIND, compile_c("tests/c/other_readers.c", tmp_path)) == "ok\n"


def test_rt400_example_writes_and_reads_back_over_a_pseudo_terminal(tmp_path):
    with served("rt400") as port:
        assert run(compile_c("examples/c/rt400_write.c", tmp_path), port) == f"{SGTIN} hello!\n"


def test_content_functions_run_clean_under_valgrind(tmp_path):
    assert run(*VALGRIND, compile_c("tests/c/content.c", tmp_path), tmp_path / "tag.json") == "ok\n"
