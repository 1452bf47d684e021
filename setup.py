"""Compiles the hot loops. Everything else about the package is in pyproject.toml.

A module is compiled exactly when it imports cython. Most of what Cython writes is the same for every extension, so
the compiled modules of a package are joined into one, `_compiled`, which the package's __init__.py imports.
"""

import ast
import os
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGE = Path("scfgkit")
MERGED = Path("build/merged")
CHECKED = os.environ.get("SCFGKIT_CHECKED") == "1"  # see docs/development.md
# Python's own -O3 takes a third longer to compile, and the code is no faster. The user's flags still decide.
OPTIMISATION = [] if "-O" in os.environ.get("CXXFLAGS", "") else ["-O2"]
IMPORT = re.compile(r"^from (cython\.cimports\.)?(scfgkit[\w.]*) (c?import) (\([^)]*\)|.*)", re.MULTILINE)


def module_name(path):
    return ".".join(path.with_suffix("").parts)


def text_of(path):
    return path.read_text(encoding="utf-8")


def write_if_changed(path, text):
    """Leave an unchanged file alone, because Cython compiles again whatever has a newer time."""
    if not path.exists() or text_of(path) != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


def in_import_order(paths):
    by_name = {module_name(path): path for path in paths}
    needs = {
        path: [by_name[name] for _, name, _, _ in IMPORT.findall(text_of(path)) if by_name.get(name, path) != path]
        for path in paths
    }
    return list(TopologicalSorter(needs).static_order())


def redirected(path, extension_of):
    """A file's text, with its imports of compiled code pointing at the extensions."""

    def redirect(found):
        prefix, name, verb, names = found.groups("")
        is_cimport = prefix or verb == "cimport"
        if not (is_cimport or Path(*name.split(".")).with_suffix(".py") in compiled):
            return found[0]
        if extension_of[name] == extension_of[module_name(path)]:
            return ""
        return f"from {prefix}{extension_of[name]} {verb} {names}"

    return IMPORT.sub(redirect, text_of(path).replace("from __future__ import annotations", ""))


def check_names(paths):
    """The modules of an extension share one namespace, where a second definition would silently replace the first."""
    origins = {}
    for path in paths:
        for node in ast.parse(text_of(path)).body:
            if isinstance(node, ast.ImportFrom):
                names = {each.asname or each.name: node.module.removeprefix("cython.cimports.") for each in node.names}
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                names = {node.name: module_name(path)}
            else:
                targets = [each for target in getattr(node, "targets", ()) for each in ast.walk(target)]
                names = {each.id: module_name(path) for each in targets if isinstance(each, ast.Name)}
            for name, origin in names.items():
                if origins.setdefault(name, origin) != origin:
                    raise SystemExit(f"{path}: {name} comes from both {origin} and {origins[name]}; rename one")


def merged_extension(name, paths, extension_of):
    stem = MERGED.joinpath(*name.split("."))
    for folder in stem.relative_to(MERGED).parents[:-1]:
        write_if_changed(MERGED / folder / "__init__.py", "")
    modules = in_import_order([path for path in paths if path.suffix == ".py"])
    headers = in_import_order([path for path in paths if path.suffix == ".pxd"])
    check_names(modules)
    parts = [
        f'sys.modules["{module_name(path)}"] = sys.modules[__name__]\n{redirected(path, extension_of)}'
        for path in modules
    ]
    write_if_changed(stem.with_suffix(".py"), "\n".join(["from __future__ import annotations", "import sys", *parts]))
    write_if_changed(stem.with_suffix(".pxd"), "\n".join(redirected(path, extension_of) for path in headers))
    return Extension(
        name,
        [str(stem.with_suffix(".py"))],
        language="c++",
        # Fused multiply-adds round differently, and ties would break differently from machine to machine.
        extra_compile_args=[
            "-std=c++17",
            *OPTIMISATION,
            "-ffp-contract=off",
            "-fsigned-char",  # as everywhere but on Linux for Arm
            "-Wno-unused-function",
            *(["-D_GLIBCXX_ASSERTIONS"] if CHECKED else ["-g0"]),
        ],
    )


compiled = [
    path for path in sorted(PACKAGE.rglob("*.py")) if re.search(r"^(import|from) cython\b", text_of(path), re.M)
]
members = defaultdict(list)
for path in [*compiled, *sorted(PACKAGE.rglob("*.pxd"))]:
    packages = [folder for folder in path.parents[:-2] if "_compiled" in text_of(folder / "__init__.py")]
    members[module_name(packages[0] / "_compiled" if packages else path)].append(path)
extension_of = {module_name(path): name for name, paths in members.items() for path in paths}

if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        ext_modules=cythonize(
            [merged_extension(name, paths, extension_of) for name, paths in members.items()],
            nthreads=os.cpu_count() or 0,
            include_path=[str(MERGED)],
            compiler_directives={
                "language_level": 3,
                "cdivision": True,
                "infer_types": True,
                # Nothing inspects or pickles compiled code, and these three would add to all of it.
                "binding": False,
                "auto_pickle": False,
                "optimize.unpack_method_calls": False,
            },
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
