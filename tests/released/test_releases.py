"""The list of releases leaves nothing out, and a checkout must have their commits."""

import subprocess
from pathlib import Path

import pytest
from harness import each_release
from release import HERE, Block, Release


@each_release
@pytest.mark.parametrize("language", ["c", "cpp", "python"])
def test_every_program_of_the_manual_is_listed(release: Release, language: str) -> None:
    pages = ["README.md", *(f"docs/{path.name}" for path in release.sources.glob("docs/*.md"))]
    written = {Block(page, number) for page in pages for number in range(len(release.blocks(page, language)))}
    assert written == {program.source for program in getattr(release, language) if isinstance(program.source, Block)}


@each_release
def test_every_page_on_excel_is_listed(release: Release) -> None:
    assert {f"docs/{path.name}" for path in release.sources.glob("docs/excel*.md")} == release.workbook.pages.keys()


def test_a_commit_that_the_checkout_lacks_is_a_failure(tmp_path: Path) -> None:
    done = subprocess.run(["sh", HERE / "extract.sh", "1" * 40, tmp_path / "files"], capture_output=True, text=True)
    assert done.returncode == 1
    assert "git fetch --unshallow" in done.stderr
