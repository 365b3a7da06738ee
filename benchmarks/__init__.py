"""Benchmarks. Run each with `python -m benchmarks.NAME` from the checkout."""

from ehss_observer.core.process import use_one_blas_thread

use_one_blas_thread()
