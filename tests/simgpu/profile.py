"""A record of each launch, with the counts from which bench/gpu_time.py estimates its time."""

import json

from tests.support.cubins import kernels_in

ARCHITECTURE = 80  # for which the model takes its registers


class Profile(list):
    """The counts mean what a profiler's would only while lanes run in lockstep."""

    def add(self, kernel, launch, counts):
        self.append(
            {
                "kernel": kernel.name,
                "blocks": launch.blocks,
                "threads": launch.threads,
                "registers": kernels_in(*kernel.source, ARCHITECTURE)[kernel.name].registers,
                "shared_bytes": launch.shared_bytes,
                "instructions": counts.instructions,
                "sectors": counts.sectors,
                "path_instructions": counts.path_instructions,
                "path_loads": counts.path_loads,
            }
        )

    def write(self, file):
        file.writelines(json.dumps(launch) + "\n" for launch in self)
