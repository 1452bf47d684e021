"""Compiles the hot loops. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("src")
CHECKED = os.environ.get("SCFGKIT_CHECKED") == "1"  # see docs/development.md

# A module is compiled exactly when it imports cython.
extensions = [
    Extension(
        ".".join(path.relative_to(SOURCE).with_suffix("").parts),
        [str(path)],
        language="c++",
        # Fused multiply-adds round differently, and ties would break differently from machine to machine.
        extra_compile_args=[
            "-std=c++17",
            "-ffp-contract=off",
            "-Wno-unused-function",
            *(["-D_GLIBCXX_ASSERTIONS"] if CHECKED else ["-g0"]),
        ],
    )
    for path in sorted(SOURCE.rglob("*.py"))
    if "import cython" in path.read_text(encoding="utf-8").splitlines()
]

setup(
    ext_modules=cythonize(
        extensions,
        nthreads=os.cpu_count() or 0,
        build_dir="build/cython",
        include_path=[str(SOURCE)],
        compiler_directives={"language_level": 3, "cdivision": True, "infer_types": True},
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
