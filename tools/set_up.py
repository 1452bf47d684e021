"""Installs the checkout into .venv, for the Makefile. With --check, it only prints what is missing for that."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec

PIP = [".venv/bin/python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]


def missing_prerequisite() -> str:
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    if sys.version_info < (3, 11):  # noqa: UP036
        return f"scfgkit needs Python 3.11 or later, not {version}; name one, as in `make PYTHON=python3.14 example`"
    if not (find_spec("venv") and find_spec("ensurepip")):
        return f"This Python has no venv; install it, as with `sudo apt install python{version}-venv`"
    if not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")):
        return f"Python.h is missing; install Python's headers, as with `sudo apt install python{version}-dev`"
    compiler = shlex.split(os.environ.get("CXX") or sysconfig.get_config_var("CXX") or "c++")[0]
    remedy = "xcode-select --install" if sys.platform == "darwin" else "sudo apt install g++ make"
    if not shutil.which(compiler):
        return f"The C++ compiler {compiler} is missing; install one, as with `{remedy}`"
    if not shutil.which("make"):  # this script can be started by gmake, or by hand
        return f"make is missing, and building kenlm and eflomal needs it; install it, as with `{remedy}`"
    return ""


def install() -> None:
    import tomllib  # older Pythons lack it, and must still get the message about their version

    what, minutes = ("scfgkit and KenLM", "three") if sys.version_info < (3, 13) else ("scfgkit", "two")
    print(f"Setting up .venv and compiling {what}. On two cores, this takes up to {minutes} minutes.", file=sys.stderr)
    with open("pyproject.toml", "rb") as file:
        dependencies = tomllib.load(file)["project"]["dependencies"]
    subprocess.run([sys.executable, "-m", "venv", ".venv"], check=True)
    # Most of KenLM's build uses one core, so it runs beside scfgkit's, at a higher priority.
    installs = [subprocess.Popen([*PIP, *dependencies]), subprocess.Popen(["nice", *PIP, "--no-deps", "-e", "."])]
    if any([each.wait() for each in installs]):  # noqa: C419 - it waits for both
        sys.exit("The installation failed; pip's message is above.")


if __name__ == "__main__":
    if sys.argv[1:] == ["--check"]:
        print(missing_prerequisite())
    else:
        install()
