"""The GPUs whose sizes the simulated device can report. The host plans its launches by those."""

from typing import NamedTuple

KIB = 1024
KILOHERTZ = 1_410_000  # that it reports. Nothing in the simulation takes time


class Gpu(NamedTuple):
    capability: int
    multiprocessors: int
    threads: int  # that one multiprocessor holds, as the next two
    blocks: int
    shared_bytes: int

    @property
    def reserved_bytes(self):
        """Of shared memory, which the driver keeps for each block."""
        return KIB if self.capability >= 80 else 0

    @property
    def block_shared_bytes(self):
        """The most that a block can ask for."""
        return self.shared_bytes - self.reserved_bytes if self.capability >= 70 else 48 * KIB

    def attributes(self):
        """By their numbers in cudaDeviceAttr."""
        major, minor = divmod(self.capability, 10)
        device = {10: 32, 13: KILOHERTZ, 16: self.multiprocessors, 75: major, 76: minor}
        block = {1: 1024, 8: 48 * KIB, 97: self.block_shared_bytes, 111: self.reserved_bytes}
        return device | block | {39: self.threads, 81: self.shared_bytes, 106: self.blocks}

    def properties(self, number=0):
        major, minor = divmod(self.capability, 10)
        return {
            "name": b"simulated device",
            "uuid": bytes([number]) * 16,
            "pciDomainID": 0,
            "pciBusID": number,
            "major": major,
            "minor": minor,
            "multiProcessorCount": self.multiprocessors,
            "maxThreadsPerMultiProcessor": self.threads,
            "maxBlocksPerMultiProcessor": self.blocks,
            "sharedMemPerMultiprocessor": self.shared_bytes,
            "sharedMemPerBlockOptin": self.block_shared_bytes,
            "reservedSharedMemPerBlock": self.reserved_bytes,
        }


GPUS = {
    "M60": Gpu(52, 16, 2048, 32, 96 * KIB),
    "P100": Gpu(60, 56, 2048, 32, 64 * KIB),
    "V100": Gpu(70, 80, 2048, 32, 96 * KIB),
    "T4": Gpu(75, 40, 1024, 16, 64 * KIB),
    "A100": Gpu(80, 108, 2048, 32, 164 * KIB),
    "RTX 4090": Gpu(89, 128, 1536, 24, 100 * KIB),
    "H100": Gpu(90, 132, 2048, 32, 228 * KIB),
}
