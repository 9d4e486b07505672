"""The optional modules in C. If they cannot be built, the install goes on without them."""

import runpy
import sys

from setuptools import Extension, setup

extensions = runpy.run_path("grammar/extensions.py")


def module(extension: str, folder: str, sources: tuple[str, ...]) -> Extension:
    name = extensions["full_name"](extension)
    return Extension(
        name,
        sources=[f"{folder}/{source}" for source in sources if source.endswith(".c")],
        depends=[f"{folder}/{source}" for source in sources if source.endswith(".h")],
        define_macros=[("MODULE_INIT", f"PyInit_{name.rpartition('.')[2]}")],
        extra_compile_args=[] if sys.platform == "win32" else ["-fvisibility=hidden"],
        optional=True,
    )


setup(ext_modules=[module(name, *parts) for name, parts in extensions["EXTENSIONS"].items()])
