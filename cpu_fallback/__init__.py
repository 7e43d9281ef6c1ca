"""The numba twins of `kernels/`, under the same names. Not a public API.

A step's function takes the arguments that its class in `gpu_dpa` declares, then the range `first`
to `last` of the items that it is to do, and then any scratch of its thread's own, whose parts the
`scratch.py` of its folder names. Arrays arrive flat, as they do in CUDA. `toolkit/` holds what
compiles these functions and what they are made of.
"""
