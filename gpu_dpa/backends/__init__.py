"""Choose a back end. numba and CuPy are imported only when they are used."""

from gpu_dpa.backends.base import Backend
from gpu_dpa.errors import BackendError, one_of, whole_number
from gpu_dpa.limits import MAX_THREADS

__all__ = ["BACKENDS", "Backend", "open_backend"]

BACKENDS = ("auto", "cpu", "cuda")


def open_backend(name: str, threads: int | None = None) -> Backend:
    """`auto` is CUDA where a real launch works, and otherwise the CPU."""
    one_of("back end", name, BACKENDS)
    if threads is not None:
        threads = whole_number("threads", threads, 1, MAX_THREADS)
    why_not_cuda = None
    if name != "cpu":
        from gpu_dpa.backends.cuda_probe import cuda_problem

        why_not_cuda = cuda_problem()
        if why_not_cuda is None:
            from gpu_dpa.backends.cuda import CudaBackend

            return CudaBackend()
        if name == "cuda":
            raise BackendError(f"the CUDA back end cannot run: {why_not_cuda}")

    from gpu_dpa.backends.cpu import CpuBackend

    return CpuBackend(threads, why_not_cuda)
