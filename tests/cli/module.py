"""Imports the Python module from the build folder, or skips the tests that need it."""

import importlib
import os
import sys

import pytest
from tool import BUILD, cmake_setting

if not (BUILD / "python/verify_gpu/libverify_gpu_python.so").exists():
    pytest.skip("the Python module is not built", allow_module_level=True)
if cmake_setting("VERIFY_GPU_SANITIZE") and "LD_PRELOAD" not in os.environ:
    pytest.skip("Python needs the sanitizer's runtime in LD_PRELOAD", allow_module_level=True)
os.environ.update(PYTHONPATH=str(BUILD / "python"), CUDA_VISIBLE_DEVICES="")
sys.path.insert(0, str(BUILD / "python"))
verify_gpu = importlib.import_module("verify_gpu")
