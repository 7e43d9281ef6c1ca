"""Make the simulated device differ from its defaults as a real machine does, for --as-real-gpu."""

from tests.simgpu.gpus import GPUS, Gpu


class ImitatedGpu(Gpu):
    def properties(self, number=0):
        return super().properties(number) | {"name": b"imitation of an H100"}


def imitate(device):
    """It becomes the only GPU, with an H100's sizes, another name, and CuPy's memory pool."""
    import cupy

    device.gpu, device.count, device.memory_bytes = ImitatedGpu(*GPUS["H100"]), 1, 80 * 2**30
    cupy.cuda.set_allocator(cupy.get_default_memory_pool().malloc)
