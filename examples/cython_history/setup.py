from Cython.Build import cythonize
from setuptools import setup

import mgframe

setup(
    ext_modules=cythonize(
        "delay_queue.pyx", include_path=[mgframe.get_include()], build_dir="build"
    )
)
