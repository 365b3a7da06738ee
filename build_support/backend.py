"""pip's build backend: setuptools, Cython, and the ROS build tools where they exist."""

import os

from setuptools.build_meta import (
    build_editable,
    build_sdist,
    build_wheel,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

from build_support import CYTHON, PIP_BUILD_VARIABLE, ros_wheels

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

os.environ[PIP_BUILD_VARIABLE] = "1"


def get_requires_for_build_wheel(config_settings: dict | None = None) -> list[str]:
    return [CYTHON, *ros_wheels.build_requirements()]


get_requires_for_build_editable = get_requires_for_build_wheel
