"""Benchmarks. Run each with `python -m benchmarks.NAME` from the checkout."""

from ehss_observer.support.process import use_one_blas_thread

use_one_blas_thread()
