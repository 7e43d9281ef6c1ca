"""The small language of the steps (`jit`, `span`, `simd`), and its way to machine code."""
