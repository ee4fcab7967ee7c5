"""A release's C++ and QuantLib programs compile with today's headers, and print what they did."""

import os
import shlex
from pathlib import Path

from harness import each_program, run
from release import Program, Release

CXX = [*shlex.split(os.environ["CXX"]), "-std=c++17", "-Wall", "-Wextra", "-Werror", "-pthread"]


@each_program(lambda release: release.cpp)
def test_the_program_prints_what_it_did(release: Release, program: Program, installed: Path, tmp_path: Path) -> None:
    # As one unit, the headers are compiled only once.
    unit, built = tmp_path / "unit.cpp", tmp_path / program.name
    unit.write_text("".join(f'#include "{path}"\n' for path in release.files_of(program, "cpp", tmp_path)))
    flags = [flag for name in program.packages for flag in shlex.split(run("pkg-config", "--cflags", "--libs", name))]
    library = [f"-L{installed}/lib", f"-Wl,-rpath,{installed}/lib", "-lmavopt"]
    run(*CXX, f"-I{installed}/include", f"-I{release.sources}", unit, *flags, "-o", built, *library)
    release.check(program, run(built, *program.arguments, folder=release.sources))
