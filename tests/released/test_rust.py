"""Programs written for a release's Rust API compile with today's crate, and print what its C API did."""

import os
import shlex
from pathlib import Path

from harness import each_program, run
from release import Program, Release, every_function

RUSTC = [*shlex.split(os.environ["RUSTC"]), "--edition=2024", "--deny=warnings"]
LIB_DIR = Path(os.environ["LIB_DIR"])


@each_program(lambda release: [every_function(part, "rs") for part in release.parts])
def test_the_program_prints_what_it_did(release: Release, program: Program, tmp_path: Path) -> None:
    # rustc links the crate as cargo left it. Cargo would build it again, for another package.
    crate = ["--extern", f"mavopt={LIB_DIR}/libmavopt.rlib", "-L", f"dependency={LIB_DIR}/deps"]
    run(*RUSTC, *release.files_of(program, "rs", tmp_path), *crate, "-o", tmp_path / program.name)
    release.check(program, run(tmp_path / program.name))
