"""What the anneals and the start by prices both know of the speed profiles."""

MAKESPAN_ONLY = 0  # the number of the profile that ignores energy
