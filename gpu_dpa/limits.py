"""The sizes past which input is refused. docs/instances.md lists them for users."""

MAX_JOBS = 100_000  # a bit for each job fits in a block's shared memory
MAX_MACHINES = 2_000  # so do a warp's completion times
MAX_FACTORIES = 255  # a gene is one byte, and 255 stands for any value out of range
MAX_LEVELS = 255
MAX_TIMES = 50_000_000  # factories x jobs x machines: offsets into a table fit in 32 bits

# Within these, no product of a time, a speed and a power leaves the range of float64.
MAX_VALUE = 1e18
MIN_SPEED = 1e-9

MIN_POPULATION = 4  # one individual for each part of the start
MAX_POPULATION = 100_000_000
MAX_FRONT_SIZE = 100_000
MAX_GENERATIONS = 2**62
MAX_SEED = 2**63 - 1
MAX_THREADS = 1024
MAX_DEVICE = 1023
MAX_ISLANDS = 1024

MAX_FILE_BYTES = 2**28  # of an instance file, and of a workbook when it is unpacked
MAX_RESULT_BYTES = 2**32
MAX_CELLS = 20_000_000  # of a table
MAX_STUDY_RUNS = 1_000_000
MAX_LISTS = 5_000_000  # in an instance's JSON
