"""Point CuPy's CUDA entry points at a simulated device.

CuPy's Cython modules find each other's functions, when they are imported, through capsules in
`__pyx_capi__`. Changing the capsules before `cupy` is imported redirects every call.
"""

import ctypes
import os
import sys

from tests.simgpu.build import cache_folder, interpreter
from tests.simgpu.device import NEED_A_CONTEXT

C_TYPES = {
    "float": ctypes.c_float,
    "int": ctypes.c_int,
    "unsigned int": ctypes.c_uint,
    "intptr_t": ctypes.c_ssize_t,
    "size_t": ctypes.c_size_t,
    "PyObject *": ctypes.py_object,
}
CAN_FAIL = {"setDevice", "free", *NEED_A_CONTEXT}
DISPATCH_FLAG = "int __pyx_skip_dispatch"


def install(device, *, idle=False):
    if "cupy" in sys.modules:
        raise RuntimeError("attach the simulated device before importing cupy")
    os.environ["CUPY_COMPILE_WITH_PTX"] = "1"
    os.environ["CUPY_ACCELERATORS"] = ""  # CUB's and Thrust's binaries cannot be interpreted
    os.environ["CUPY_CACHE_DIR"] = str(cache_folder() / "cupy")  # keeps PTX out of the real cache

    from cupy_backends.cuda.api import driver, runtime

    for module, functions in ((runtime, device.runtime_api()), (driver, device.driver_api())):
        for name, function in functions.items():
            needs = name in NEED_A_CONTEXT
            _redirect(module, name, device.with_context(function) if needs else function, device)
    if idle:
        _make_idle(runtime, driver, device)
    check_status = _capsule_function("GetPointer", ctypes.c_void_p, ctypes.c_char_p)
    capsule = runtime.__pyx_capi__["check_status"]
    ctypes.c_void_p.in_dll(interpreter(), "check_status").value = check_status(
        capsule, _signature(capsule)
    )

    import cupy

    if not idle:
        cupy.cuda.set_allocator(None)  # a pool would hide an overrun in its own spare memory
    _note_sources(cupy.cuda.compiler, device)


def _make_idle(runtime, driver, device):
    """From now on a launch is only counted, whether it comes from Cython or from Python."""
    library = interpreter()
    ctypes.c_void_p.in_dll(library, "none").value = id(None)
    add_reference = ctypes.cast(ctypes.pythonapi.Py_IncRef, ctypes.c_void_p)
    ctypes.c_void_p.in_dll(library, "add_reference").value = add_reference.value
    for module, name, function in (
        (runtime, "_ensure_context", library.return_none),
        (runtime, "getDevice", library.return_zero),
        (driver, "launchKernel", library.count_launch),
    ):
        _point(module.__pyx_capi__[name], ctypes.cast(function, ctypes.c_void_p))
    launches = device.idle_launches = ctypes.c_long.in_dll(library, "idle_launches")

    def count_launch(*_):
        launches.value += 1

    driver.launchKernel = count_launch


def _note_sources(compiler, device):
    """A profile compiles each kernel again, for its registers, and a fault names its line.

    So the device needs the source, and PTX that refers to it.
    """
    load = compiler._compile_with_cache_cuda

    def load_and_note(source, options, *arguments, **keywords):
        device.compiling.source = source, options
        return load(source, (*options, "--generate-line-info"), *arguments, **keywords)

    compiler._compile_with_cache_cuda = load_and_note


def _capsule_function(name, result_type, *parameters):
    prototype = ctypes.PYFUNCTYPE(result_type, ctypes.py_object, *parameters)
    return prototype((f"PyCapsule_{name}", ctypes.pythonapi))


def _signature(capsule):
    return _capsule_function("GetName", ctypes.c_char_p)(capsule)


def _point(capsule, address):
    _capsule_function("SetPointer", ctypes.c_int, ctypes.c_void_p)(capsule, address)


def _c_type(declared):
    """A struct is one of CuPy's own classes, or else the optional arguments of a call."""
    if declared.startswith("struct "):
        return ctypes.py_object if declared.startswith("struct __pyx_obj") else ctypes.c_void_p
    return C_TYPES.get(declared)


def _redirect(module, name, function, device):
    capsule, can_fail = module.__pyx_capi__[name], name in CAN_FAIL
    returned, listed = _signature(capsule).decode().rstrip(")").split("(")
    parameters = [each for each in listed.split(", ") if each not in ("void", DISPATCH_FLAG)]
    result_type = _c_type(returned.strip())

    pending_status = ctypes.c_int.in_dll(interpreter(), "pending_status")

    def from_cython(*arguments):
        # An exception cannot cross a ctypes callback. CUDA's own errors are raised again on the
        # other side (see machine/errors.h), and a fault of the simulation is kept for the test.
        try:
            return function(*arguments)
        except Exception as error:
            if can_fail and hasattr(error, "status"):
                pending_status.value = error.status
            else:
                device.faults.append(error)
            return None if result_type is ctypes.py_object else 0

    callback = ctypes.PYFUNCTYPE(result_type, *map(_c_type, parameters))(from_cython)
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(callback))  # CuPy frees memory until the very end
    address = ctypes.cast(callback, ctypes.c_void_p)
    if can_fail:
        address = interpreter().with_status_check(address)
    _point(capsule, address)
    setattr(module, name, function)
