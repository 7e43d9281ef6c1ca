"""`dpa-plus`. docs/dpa-plus.md describes the method."""

from gpu_dpa.algorithms.plus.search import DpaPlus

__all__ = ["DpaPlus"]
