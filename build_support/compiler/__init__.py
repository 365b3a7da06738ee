"""Compiles the hot modules with Cython, from their plain Python source. See docs/speed.md.

Cython is fast only where it is told the types. `program` reads them from the annotations that mypy
checks, `inference` carries them through each function, and `cython_source` writes them out.
"""
