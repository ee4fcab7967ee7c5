"""What a release's entry in releases.py says, and where its sources and recordings are."""

import os
import re
import runpy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from compare import differences
from tolerances import LABELS, Kinds

HERE = Path(__file__).parent
PROGRAMS = HERE / "programs"
# The number of the release that `make record-released` has built, or else 0.
RECORDING = int(os.environ.get("RECORD", 0))


@dataclass(frozen=True)
class Block:
    """A program in the manual: its page, and its place among that page's blocks in its language."""

    page: str
    number: int = 0


@dataclass(frozen=True)
class Program:
    """A program written for a release, and how to judge what it prints."""

    name: str
    source: Block | Sequence[str | Path]
    """Files are named from the release's root."""
    kinds: Kinds = field(default_factory=lambda: LABELS)
    widening: float = 1
    arguments: Sequence[str] = ()
    packages: Sequence[str] = ()
    """What it links, by pkg-config's names."""
    lines: range | None = None
    """The lines that are compared, if not all."""
    pattern: str = ""
    """What output that differs from run to run must match. It then has no recording."""


@dataclass(frozen=True)
class Workbook:
    """A release's example workbook, and the formulas that are calculated on it."""

    pages: Mapping[str, str]
    """The sheet that the formulas of each page of the manual refer to."""
    kinds: Mapping[str, Kinds]
    """By the first pattern that a formula, or its place such as "Sheet!A1", holds."""
    edits: Mapping[str, object] = field(default_factory=dict)
    """What is typed into cells first."""
    formulas: Sequence[str] = ()
    """Further ones, which refer to no cell."""
    coarse: str = "$^"
    """A pattern for the formulas and places whose design is smaller than the default."""


@dataclass(frozen=True)
class Release:
    number: int
    commit: str
    c: Sequence[Program]
    cpp: Sequence[Program]
    python: Sequence[Program]
    workbook: Workbook

    def __str__(self) -> str:
        return f"release{self.number}"

    @property
    def sources(self) -> Path:
        return Path(os.environ["RELEASE_SOURCES"], self.commit)

    @property
    def parts(self) -> range:
        """Each folder of programs/ uses what one release added. A release runs its own, and all before it."""
        return range(1, self.number + 1)

    def blocks(self, page: str, language: str) -> list[str]:
        """The programs on a page of its manual."""
        return re.findall(rf"^```{language}\n(.*?)^```", (self.sources / page).read_text(), re.MULTILINE | re.DOTALL)

    def files_of(self, program: Program, language: str, folder: Path) -> list[Path]:
        """A block of the manual is written to a file in the folder."""
        if not isinstance(program.source, Block):
            return [self.sources / path for path in program.source]
        path = folder / f"block.{language}"
        path.write_text(self.blocks(program.source.page, language)[program.source.number])
        return [path]

    def recorded(self, name: str, make: Callable[[], bytes]) -> bytes:
        """What `make` gave under this release. It is called only by `make record-released`."""
        path = HERE / "recorded" / str(self.number) / name
        if self.number == RECORDING:
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(make())
        return path.read_bytes()

    def check(self, program: Program, output: str) -> None:
        """Fails unless the program prints today what it did."""
        if program.pattern:
            assert re.fullmatch(program.pattern, output), output
            return
        lines = enumerate(output.splitlines(keepends=True))
        today = "".join(line for number, line in lines if program.lines is None or number in program.lines)
        released = self.recorded(f"{program.name}.txt", today.encode).decode()
        changes = differences(today, released, program.kinds, program.widening)
        assert not changes, "\n".join(changes)


def every_function(part: int, suffix: str) -> Program:
    """The C and Rust programs of a part print the same, so they share a recording."""
    return Program(f"every-function-{part}", [PROGRAMS / str(part) / f"every_function.{suffix}"])


def data_of(part: int, name: str) -> dict[str, Any]:
    """The names that a Python file in programs/ defines."""
    return runpy.run_path(str(PROGRAMS / str(part) / name))
