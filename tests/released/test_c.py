"""C programs that were compiled and linked for a release run with today's shared library."""

import os
import re
import shlex
from pathlib import Path

from harness import each_program, each_release, run
from release import Program, Release, every_function

CC = [*shlex.split(os.environ["CC"]), "-std=c11", "-Wall", "-Wextra", "-Werror"]
SONAME = "libmavopt.so.0"


def functions_of(release: Release) -> set[str]:
    return set(re.findall(r"^\w.*\b(mavopt_\w+)\(", (release.sources / "include/mavopt.h").read_text(), re.MULTILINE))


def link(release: Release, program: Program, folder: Path) -> Path:
    """Builds a program with nothing of today's.

    A linker takes only a name and symbols from a shared library. So a stub with the release's gives the same program.
    """
    stub, built = folder / "stub.c", folder / program.name
    stub.write_text("".join(f"void {name}(void) {{ __builtin_trap(); }}\n" for name in functions_of(release)))
    run(*CC, "-shared", "-fPIC", f"-Wl,-soname,{SONAME}", stub, "-o", folder / "libmavopt.so")
    files = release.files_of(program, "c", folder)
    run(*CC, f"-I{release.sources}/include", *files, "-o", built, f"-L{folder}", "-lmavopt")
    return built


def every_function_of(release: Release) -> list[Program]:
    return [every_function(part, "c") for part in release.parts]


@each_program(lambda release: [*every_function_of(release), *release.c])
def test_the_program_prints_what_it_did(release: Release, program: Program, installed: Path, tmp_path: Path) -> None:
    environment = {"LD_LIBRARY_PATH": str(installed / "lib"), "LD_BIND_NOW": "1"}
    release.check(program, run(link(release, program, tmp_path), environment=environment))


@each_release
def test_every_function_of_the_header_is_called(release: Release, tmp_path: Path) -> None:
    built = [link(release, program, tmp_path) for program in every_function_of(release)]
    assert set(re.findall(r" U (mavopt_\w+)", run("nm", "--dynamic", *built))) == functions_of(release)
