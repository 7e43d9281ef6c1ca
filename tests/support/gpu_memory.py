"""Count what is allocated on a GPU, whether it is real or simulated."""

from contextlib import contextmanager


class Usage:
    def __init__(self):
        self.held, self.peak_bytes = {}, 0  # the sizes that are held, by allocation


@contextmanager
def gpu_memory():
    """Yield the `Usage` of arrays that are made inside the block. It counts bytes as asked for."""
    import cupy

    usage = Usage()

    class Hook(cupy.cuda.MemoryHook):
        def malloc_postprocess(self, size, pmem_id, **_):
            usage.held[pmem_id] = size
            usage.peak_bytes = max(usage.peak_bytes, sum(usage.held.values()))

        def free_postprocess(self, pmem_id, **_):
            usage.held.pop(pmem_id, None)

    # Only a pool calls hooks, and the simulated device has none of its own.
    with cupy.cuda.using_allocator(cupy.cuda.MemoryPool().malloc), Hook():
        yield usage
