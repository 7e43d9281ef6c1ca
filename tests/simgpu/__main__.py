"""Run the command line on the simulated device: python -m tests.simgpu solve ... --backend cuda"""

from gpu_dpa.cli import main
from tests.simgpu import attach

device = attach()
try:
    main()
finally:
    if device:
        device.raise_any_fault()
