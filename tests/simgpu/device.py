"""The simulated device: its memory, its launches, and a record of what the host asked of it."""

import ctypes
import itertools
import threading
import time
from collections import Counter, defaultdict
from enum import IntEnum

from tests.simgpu.build import interpreter
from tests.simgpu.contexts import Contexts
from tests.simgpu.gpus import GPUS
from tests.simgpu.ptx import parse_module

POISON = 0xA5
ALIGNMENT = 256
MEMORY_BYTES = 16 * 2**30
SHARED_BYTES = 48 * 1024  # that a block gets without asking
MAX_DYNAMIC_SHARED = 8  # a CUfunction_attribute
MOST_RACES = 16  # as in machine/warp.h, and the next is its `Between`
RACES = (
    "a race between lanes of a warp",
    "a race between warps of a block",
    "a race between blocks",
    "memory that changes is read through the read-only cache",
)
NEED_A_CONTEXT = (
    "_ensure_context", "malloc", "memGetInfo", "memcpy", "memcpyAsync", "memset", "memsetAsync",
    "deviceSynchronize", "streamSynchronize", "eventSynchronize", "launchKernel",
)  # fmt: skip


class KernelFaultError(RuntimeError):
    pass


class RaceError(KernelFaultError):
    pass


class Order(IntEnum):
    """How threads take turns. Apart from LOCKSTEP, each runs alone until it must wait."""

    LOCKSTEP, FORWARD, REVERSED, SHUFFLED = range(4)


class Counts(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_int64)
        for name in (
            "instructions", "active_lanes", "bytes_loaded", "sectors_loaded", "shared_requests",
            "bank_conflicts", "sectors", "path_instructions", "path_loads",
        )
    )  # fmt: skip


class Race(ctypes.Structure):
    _fields_ = tuple((name, ctypes.c_int32) for name in ("earlier", "later", "between"))

    def describe(self, kernel):
        earlier, later = kernel.describe(self.earlier), kernel.describe(self.later)
        return f"{kernel.name}: {RACES[self.between]}\n  first {earlier}\n  then {later}"


class Launch(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("code", "constants", "parameters", "allocations")),
        ("counts", ctypes.POINTER(Counts)),
        ("races", ctypes.POINTER(Race)),
        *(
            (name, ctypes.c_int64)
            for name in (
                "constant_count", "allocation_count", "rows", "parameter_bytes", "shared_bytes",
                "local_bytes", "blocks", "threads", "order", "counts_banks", "seed", "watchdog",
                "fault_at", "race_count",
            )
        ),
    )  # fmt: skip


class Device:
    def __init__(self):
        self.gpu = GPUS["A100"]  # whose sizes it reports
        self.order = Order.LOCKSTEP
        self.watchdog = 2**32  # instructions that one block may take
        self.count = 2  # of devices, which all share one memory
        self.contexts = Contexts()
        self.driver_version = 13000
        self.memory_bytes, self.peak_bytes = MEMORY_BYTES, 0
        self.faults = []
        self.detects_races = True
        self.races = {}  # descriptions, in the order in which they were found
        self.launches = Counter()  # by kernel
        self.launches_by_device = Counter()
        self.idle_launches = None  # a C integer, after `attach_idle`
        self.counts = None  # by kernel, after `start_counting`
        self.profile = None  # a `Profile`, which is told of each launch
        self.compiling = threading.local()  # `source`: what CuPy is compiling, with its options
        self.calls = Counter()  # "allocation", "download", "upload" and "wait"
        self.streams = set()  # on which kernels were launched
        self.stream_waits = []  # each stream that was made to wait for an event
        self._buffers = {}
        self._sizes = {}  # of device allocations, by address
        self._event_times = {}
        self._objects = {}  # modules and kernels, by handle
        self._handles = itertools.count(16)

    def raise_any_fault(self):
        faults, self.faults = self.faults, []
        races, self.races = self.races, {}
        if faults:
            raise faults[0]
        if races:
            raise RaceError("\n".join(races))

    def used_bytes(self):
        return sum(self._sizes.values())

    def start_counting(self):
        self.counts = defaultdict(Counter)

    def with_context(self, function):
        """A call that needs a context makes one, on GPU 0 if none was chosen."""

        def call(*arguments):
            self.contexts.choose(self.contexts.current)
            return function(*arguments)

        return call

    def runtime_api(self):
        def new_handle(*_):
            return next(self._handles)

        def wait(*_):
            self.calls["wait"] += 1

        def properties(number):
            self.calls["properties"] += 1
            return self.gpu.properties(number)

        def pointer_attributes(address):
            from cupy_backends.cuda.api import runtime

            return runtime.PointerAttributes(
                self.contexts.current, address, 0, runtime.memoryTypeDevice
            )

        def elapsed(start, stop):
            self.calls["event timing"] += 1
            return 1000 * (self._event_times[stop] - self._event_times[start])

        ignored = "_ensure_context streamDestroy eventDestroy"
        return {
            **dict.fromkeys(ignored.split(), lambda *_: None),
            **dict.fromkeys(("streamIsCapturing", "eventQuery"), lambda *_: 0),
            **dict.fromkeys(("deviceSynchronize", "streamSynchronize", "eventSynchronize"), wait),
            **dict.fromkeys(
                ("streamCreate", "streamCreateWithFlags", "streamCreateWithPriority"), new_handle
            ),
            **dict.fromkeys(("memcpy", "memcpyAsync"), self._copy),
            **dict.fromkeys(("memset", "memsetAsync"), self._fill),
            **dict.fromkeys(("free", "freeHost"), self._free),
            "getDevice": lambda: self.contexts.current,
            "setDevice": lambda number: self.contexts.choose(number),
            "eventRecord": lambda event, *_: self._event_times.update({event: time.perf_counter()}),
            "eventElapsedTime": elapsed,
            "malloc": self._allocate,
            "hostAlloc": lambda size, _: self._new_buffer(size),
            "eventCreateWithFlags": new_handle,
            "streamWaitEvent": lambda stream, *_: self.stream_waits.append(stream),
            "pointerGetAttributes": pointer_attributes,
            "pointerGetMemoryType": lambda _: 0,
            "memGetInfo": lambda: (self.memory_bytes - self.used_bytes(), self.memory_bytes),
            "getDeviceCount": lambda: self.count,
            "driverGetVersion": lambda: self.driver_version,
            "deviceGetAttribute": lambda attribute, _: self.gpu.attributes().get(attribute, 0),
            "getDeviceProperties": properties,
        }

    def driver_api(self):
        return {
            "moduleLoadData": lambda image: self._keep(
                parse_module(image.decode(), getattr(self.compiling, "source", None))
            ),
            "moduleGetFunction": lambda module, name: self._keep(self._objects[module][name]),
            "ctxGetCurrent": lambda: int(self.contexts.bound is not None),
            "moduleUnload": lambda _: None,
            "funcGetAttribute": self._kernel_attribute,
            "funcSetAttribute": self._set_kernel_attribute,
            "launchKernel": self._launch,
        }

    def _keep(self, thing):
        handle = next(self._handles)
        self._objects[handle] = thing
        return handle

    def _kernel_attribute(self, attribute, handle):
        kernel = self._objects[handle]
        static = kernel.bytes["shared"]
        dynamic = kernel.most_dynamic_bytes or SHARED_BYTES - static
        return {0: kernel.max_threads, 1: static, MAX_DYNAMIC_SHARED: dynamic}.get(attribute, 0)

    def _set_kernel_attribute(self, handle, attribute, value):
        kernel = self._objects[handle]
        if attribute != MAX_DYNAMIC_SHARED:
            raise NotImplementedError(f"{kernel.name}: the attribute {attribute}")
        if value + kernel.bytes["shared"] > self.gpu.block_shared_bytes:
            raise KernelFaultError(f"{kernel.name}: the device has no {value} shared bytes")
        kernel.most_dynamic_bytes = value

    def _new_buffer(self, size):
        buffer = ctypes.create_string_buffer(size + ALIGNMENT)
        address = ctypes.addressof(buffer) + -ctypes.addressof(buffer) % ALIGNMENT
        ctypes.memset(address, POISON, size)
        self._buffers[address] = buffer
        return address

    def _allocate(self, size):
        self.calls["allocation"] += 1
        address = self._new_buffer(size)
        self._sizes[address] = size
        self.peak_bytes = max(self.peak_bytes, self.used_bytes())
        return address

    def _free(self, address):
        self.contexts.check()
        self._buffers.pop(address, None)
        self._sizes.pop(address, None)

    def _allocations(self):
        return self._sizes.copy().items()  # a copy, as the garbage collector may free at any time

    def _on_device(self, address):
        return any(0 <= address - start < size for start, size in self._allocations())

    def _copy(self, target, source, size, *_):
        if self._on_device(source) != self._on_device(target):
            self.calls["upload" if self._on_device(target) else "download"] += 1
        ctypes.memmove(target, source, size)

    def _fill(self, target, value, size, *_):
        ctypes.memset(target, value, size)

    def _launch(self, handle, *geometry_and_arguments):
        blocks, *other_blocks, threads, threads_y, threads_z, shared, stream, arguments, _ = (
            geometry_and_arguments
        )
        kernel = self._objects[handle]
        fits = shared <= self._kernel_attribute(MAX_DYNAMIC_SHARED, handle)
        shared += kernel.bytes["shared"]
        if {*other_blocks, threads_y, threads_z} != {1}:
            raise NotImplementedError("the simulated device takes one-dimensional launches only")
        if not (blocks > 0 and 0 < threads <= kernel.max_threads and fits):
            raise KernelFaultError(f"{kernel.name}: cannot launch {threads=} with {shared=}")
        self.launches[kernel.name] += 1
        self.streams.add(stream)
        self.launches_by_device[self.contexts.current] += 1
        self.contexts.note_launch(kernel.name)
        if self.faults:
            return

        parameters = ctypes.create_string_buffer(kernel.bytes["param"])
        sources = ctypes.cast(arguments, ctypes.POINTER(ctypes.c_void_p))
        for index, (offset, size) in enumerate(kernel.parameters):
            ctypes.memmove(ctypes.addressof(parameters) + offset, sources[index], size)
        edges = [edge for at, size in sorted(self._allocations()) for edge in (at, at + size)]
        allocations = (ctypes.c_uint64 * len(edges))(*edges)
        counts = None if self.counts is None and self.profile is None else Counts()
        launch = Launch(
            *map(ctypes.addressof, (kernel.code, kernel.constants, parameters, allocations)),
            counts=counts and ctypes.pointer(counts),
            races=(Race * MOST_RACES)() if self.detects_races else None,
            constant_count=len(kernel.constants) // 2,
            allocation_count=len(edges) // 2,
            rows=len(kernel.rows),
            parameter_bytes=len(parameters),
            shared_bytes=shared,
            local_bytes=kernel.bytes["local"],
            blocks=blocks,
            threads=threads,
            order=self.order,
            counts_banks=self.counts is not None,
            seed=self.launches.total(),
            watchdog=self.watchdog,
        )
        if fault := interpreter().launch(ctypes.byref(launch)):
            place = kernel.describe(launch.fault_at)
            raise KernelFaultError(f"{kernel.name}: {fault.decode()}, at {place}")
        self.races |= dict.fromkeys(r.describe(kernel) for r in launch.races[: launch.race_count])
        if self.counts is not None:
            self.counts[kernel.name].update({n: getattr(counts, n) for n, _ in counts._fields_})
        if self.profile is not None:
            self.profile.add(kernel, launch, counts)
