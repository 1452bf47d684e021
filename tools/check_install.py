"""Installs what build_wheels.py has put in dist/ into fresh environments, times that, and runs tests there.

Where all dependencies have wheels, nothing but the environment is on PATH, and so no compiler.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path

from reports import write_table

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
QUICK_TESTS = ["tests/test_docs.py", "tests/test_dependencies.py", "-k", "README or test_dependencies"]


def lowest_versions() -> list[str]:
    extras = PROJECT["optional-dependencies"]
    return [each.replace(">=", "==", 1) for each in PROJECT["dependencies"] + extras["cluster"] + extras["train"]]


def checked(version: str, scratch: Path, way: str, runs_all: bool) -> list:
    """A row of the report. `way` is wheel, sdist, or lowest: the wheel, with the oldest dependencies that we allow."""
    python = subprocess.check_output([ROOT / "tools/find-python", version], text=True).strip()
    subprocess.run([python, "-m", "venv", scratch], check=True)
    [package] = (ROOT / "dist").glob("scfgkit-*.tar.gz" if way == "sdist" else f"*-cp{version.replace('.', '')}-*.whl")
    pip = [scratch / "bin/pip", "install", "--quiet", "--disable-pip-version-check"]
    environment = dict(os.environ)
    if way == "wheel" and tuple(map(int, version.split("."))) >= (3, 13):
        environment["PATH"] = str(scratch / "bin")
    pins = lowest_versions() if way == "lowest" else []
    started = time.perf_counter()
    subprocess.run([*pip, "--no-cache-dir", package, *pins], check=True, env=environment)
    seconds = time.perf_counter() - started

    def passes(tests: list[str], environment: dict[str, str]) -> str:
        done = subprocess.run([scratch / "bin/pytest", "-q", *tests], cwd=ROOT, env=environment, stdout=subprocess.PIPE)
        if done.returncode:
            print(done.stdout.decode(), file=sys.stderr)
        return "FAILED: " * bool(done.returncode) + done.stdout.decode().splitlines()[-1].partition(" in ")[0]

    subprocess.run([*pip, "pytest", "hypothesis"], check=True)
    row = [version, way, f"{seconds:.0f}", passes(QUICK_TESTS, environment), ""]
    if runs_all:
        subprocess.run([*pip, f"{package}[dev]", *pins], check=True)
        row[-1] = passes(["--numprocesses", "auto", "--maxprocesses", "4"], dict(os.environ))
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("versions", nargs="+", metavar="VERSION", help="such as 3.14; the oldest first")
    parser.add_argument("--all", action="store_true", help="also all tests, the lowest dependencies, and the sdist")
    arguments = parser.parse_args()
    cases = [(version, "wheel", arguments.all) for version in arguments.versions]
    cases += [(arguments.versions[0], "lowest", True), (arguments.versions[-1], "sdist", False)] * arguments.all
    results = []

    def rows() -> Iterator[list]:
        yield ["Python", "From", "Seconds to install", "README and native path", "All tests"]
        for version, way, runs_all in cases:
            with tempfile.TemporaryDirectory() as scratch:
                results.append(checked(version, Path(scratch), way, runs_all))
            yield results[-1]

    with open(ROOT / "dist/installs.md", "w", encoding="utf-8") as file:
        write_table("Installing", rows(), file)
    sys.exit("FAILED" in str(results))


if __name__ == "__main__":
    main()
