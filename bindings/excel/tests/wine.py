"""Fixtures that start the host under Wine, with the add-in of the folder XLL_DIST. pytest loads them with -p wine."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from excel import WINE, Excel

BUILD = Path(os.environ["XLL_BUILD"]).resolve()


@pytest.fixture(scope="session")
def dist():
    return Path(os.environ["XLL_DIST"]).resolve()


@pytest.fixture(scope="session")
def wine_environment(tmp_path_factory):
    """A Windows of our own, with no display."""
    prefix = tmp_path_factory.mktemp("wine")
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"} | {
        "WINEPREFIX": str(prefix),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
        "LC_ALL": "C.UTF-8",
    }
    driver = ["reg", "add", r"HKCU\Software\Wine\Drivers", "/v", "Graphics", "/d", "null", "/f"]
    # Wine's first start now and then leaves a prefix that can run nothing, so that is tried afresh.
    for _ in range(3):
        shutil.rmtree(prefix)
        prefix.mkdir()
        started = subprocess.run([WINE, *driver], env=environment, check=False, timeout=600, stdout=subprocess.DEVNULL)
        subprocess.run([WINE + "server", "--wait"], env=environment, check=True, timeout=600)
        if started.returncode == 0:
            break
    started.check_returncode()
    yield environment
    subprocess.run([WINE + "server", "--wait"], env=environment, check=True, timeout=600)
    shutil.rmtree(prefix)


@pytest.fixture(scope="session")
def start_excel(dist, wine_environment, tmp_path_factory):
    # The add-in is alone in its folder, as on a trader's machine.
    addin = shutil.copy(dist / "mavopt.xll", tmp_path_factory.mktemp("addins") / "Zoë's 表 add-in.xll")
    return lambda: Excel(BUILD / "host.exe", addin, wine_environment)


@pytest.fixture(scope="session")
def excel(start_excel):
    with start_excel() as host:
        host.open()
        yield host
