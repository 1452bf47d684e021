"""Installs the committed project into clean environments outside the checkout, and translates the example in each."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WAYS = ["wheel", "sdist", "git"]


def package(way: str, scratch: Path) -> str:
    """What to give pip. The wheel is built from the sdist, so it also shows that the sdist is whole."""
    if way == "git":
        return f"git+{ROOT.as_uri()}"
    command = [sys.executable, "-m", "build", *(["--sdist"] if way == "sdist" else []), scratch / "clone"]
    built = subprocess.run(command, capture_output=True, text=True)
    if built.returncode:
        sys.exit(built.stdout + built.stderr)
    return str(next((scratch / "clone" / "dist").glob("*.whl" if way == "wheel" else "*.tar.gz")))


def check(way: str, scratch: Path) -> None:
    subprocess.run(["git", "clone", "--quiet", ROOT, scratch / "clone"], check=True)
    subprocess.run([sys.executable, "-m", "venv", scratch / "venv"], check=True)
    subprocess.run([scratch / "venv/bin/pip", "install", "--quiet", package(way, scratch)], check=True)
    toy = scratch / "clone/examples/toy"
    command = [scratch / "venv/bin/scfgkit", "decode", "-f", toy / "moses.ini", "-i", toy / "input"]
    output = subprocess.check_output(command, cwd=scratch, env=os.environ | {"XDG_CACHE_HOME": str(scratch)}, text=True)
    if output.splitlines()[0] != "the blue house" or not list(
        scratch.glob("venv/lib/*/site-packages/scfgkit/py.typed")
    ):
        sys.exit(f"{way}: the installed package is wrong; it printed {output!r}")
    print(f"{way}: translates the example")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("way", nargs="?", choices=WAYS, help="default: all three")
    way = parser.parse_args().way
    for each in [way] if way else WAYS:
        with tempfile.TemporaryDirectory() as scratch:
            check(each, Path(scratch))


if __name__ == "__main__":
    main()
