"""The optional kernel of the engine `native`. If it cannot be built, the install goes on without it."""

import runpy

from setuptools import Extension, setup

FOLDER = "engine/datalog/native"
locating = runpy.run_path(f"{FOLDER}/locating.py")
name, files = locating["kernel_name"](), [f"{FOLDER}/{source}" for source in locating["SOURCES"]]

kernel = Extension(
    f"{locating['PACKAGE']}.{name}",
    sources=[file for file in files if file.endswith(".c")],
    depends=[file for file in files if file.endswith(".h")],
    define_macros=[("KERNEL_INIT", f"PyInit_{name}")],
    optional=True,
)
setup(ext_modules=[kernel])
