"""Puts the shared library in the wheel: the file that MAVOPT_LIBRARY names, or else one that cargo builds."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def build_library(crate: Path) -> Path:
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise RuntimeError("building mavopt needs Rust, and cargo is not on PATH; install Rust, or use a built wheel")
    command = [cargo, "build", "--release", "--locked", "--lib", "--message-format=json-render-diagnostics"]
    # Cargo says where the file is, so CARGO_TARGET_DIR and the rest of its configuration are honoured.
    output = subprocess.run(command, cwd=crate, check=True, stdout=subprocess.PIPE).stdout
    messages = map(json.loads, output.splitlines())
    files = (
        Path(name) for m in messages if m.get("target", {}).get("name") == "mavopt" for name in m.get("filenames", ())
    )
    return next(file for file in files if file.suffix in (".so", ".dylib", ".dll"))


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError("mavopt has no editable install, since the library sits inside the package; drop -e")
        library = os.environ.get("MAVOPT_LIBRARY") or build_library(Path(self.root).parents[1])
        name = "mavopt.dll" if os.name == "nt" else "libmavopt.so"
        build_data["force_include"][str(Path(library).resolve(strict=True))] = f"mavopt/{name}"
        build_data["pure_python"] = False
        # ctypes ties the wheel to the platform, but to no version of Python.
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
