import os
from pathlib import Path

import pytest
from harness import run


@pytest.fixture(scope="session")
def installed(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The tarball, unpacked: the library and headers that a user upgrades to."""
    folder = tmp_path_factory.mktemp("installed")
    run("tar", "-xf", os.environ["TARBALL"], "-C", folder, "--strip-components=1")
    return folder
