"""The extensions. Everything else is in pyproject.toml."""

from glob import glob
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Without contraction every kernel, on every CPU, rounds alike.
FLAGS = ["-O3", "-g1", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]

extensions = [
    Extension(
        "mgframe._engine",
        ["ext/binding/_engine.pyx", *sorted(glob("ext/**/*.c", recursive=True))],
        depends=sorted(glob("ext/**/*.h", recursive=True)),
        include_dirs=["ext"],
        extra_compile_args=FLAGS,
    ),
    Extension(
        "mgframe._parallel._deadline", ["ext/stopping/_deadline.pyx"], extra_compile_args=FLAGS
    ),
]
extensions += [
    Extension(".".join(path.with_suffix("").parts[1:]), [str(path)], extra_compile_args=FLAGS)
    for path in sorted(Path("plugins").rglob("*.pyx"))
]

setup(
    options={"build_ext": {"parallel": 3}},
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        include_path=[".", "ext/binding"],
        compiler_directives={"boundscheck": False, "wraparound": False, "cdivision": True},
    ),
)
