"""Runs a test for each release, and runs its commands."""

import os
import subprocess
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import pytest
from release import RECORDING, Program, Release
from releases import RELEASES

# A recording runs on the build of one release, which cannot run what later ones wrote.
TESTED = [release for release in RELEASES if RECORDING in (0, release.number)]
SECONDS_BEFORE_A_HANG = 600


def each_program(programs: Callable[[Release], Iterable[Program]]) -> pytest.MarkDecorator:
    cases = [pytest.param(one, program, id=f"{one}-{program.name}") for one in TESTED for program in programs(one)]
    return pytest.mark.parametrize(("release", "program"), cases)


each_release = pytest.mark.parametrize("release", TESTED, ids=str)
each_part = pytest.mark.parametrize(("release", "part"), [(one, part) for one in TESTED for part in one.parts], ids=str)


def run(*command: str | Path, environment: Mapping[str, str] | None = None, folder: Path | None = None) -> str:
    """The output of a command that must succeed."""
    variables = {**os.environ, **(environment or {})}
    done = subprocess.run(
        command, env=variables, cwd=folder, capture_output=True, text=True, timeout=SECONDS_BEFORE_A_HANG
    )
    assert done.returncode == 0, f"{command[0]} ended with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout
