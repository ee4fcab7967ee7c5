"""A release's Python programs work with today's package."""

import sys
from pathlib import Path

from harness import each_program, run
from release import Block, Program, Release


@each_program(lambda release: release.python)
def test_the_program_prints_what_it_did(release: Release, program: Program, tmp_path: Path) -> None:
    # The examples use other packages, whose warnings are not ours.
    warnings = ["-W", "error"] if isinstance(program.source, Block) else []
    files = release.files_of(program, "python", tmp_path)
    release.check(program, run(sys.executable, *warnings, *files, *program.arguments))
