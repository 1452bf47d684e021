"""Builds the sdist, and from it a wheel for each Python, into dist/. Building from the sdist shows that it is whole."""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DIST = ROOT / "dist"


def run(*command: object) -> None:
    """Run a command, and show its output only if it fails."""
    path = f"{sysconfig.get_path('scripts')}{os.pathsep}{os.environ['PATH']}"  # auditwheel calls patchelf
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=os.environ | {"PATH": path})
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("versions", nargs="+", metavar="VERSION", help="such as 3.14")
    versions = parser.parse_args().versions
    for old in DIST.glob("scfgkit-*"):
        old.unlink()
    run(sys.executable, "-m", "build", "--sdist", "--outdir", DIST, ROOT)
    [sdist] = DIST.glob("scfgkit-*.tar.gz")
    for version in versions:
        print(f"Building the wheel for Python {version}", flush=True)
        if not (python := subprocess.run([ROOT / "tools/find-python", version], stdout=subprocess.PIPE).stdout):
            sys.exit(1)
        with tempfile.TemporaryDirectory() as scratch:
            run(os.fsdecode(python.strip()), "-m", "venv", f"{scratch}/venv")
            run(f"{scratch}/venv/bin/pip", "wheel", "--no-deps", "--no-cache-dir", "--wheel-dir", scratch, sdist)
            [wheel] = Path(scratch).glob("*.whl")
            if sys.platform == "linux":
                run(sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", DIST, wheel)
            else:
                shutil.move(wheel, DIST)
    print(*sorted(f"dist/{path.name}" for path in DIST.glob("scfgkit-*")), sep="\n")


if __name__ == "__main__":
    main()
