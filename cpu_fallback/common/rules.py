"""A switch for each shop rule. They are constants, so a rule that is off leaves no code behind."""

# Those of a build in gpu_dpa/steps/builds.py. toolkit/variants.py sets them.
SWITCHES: int = globals().get("SWITCHES", 0)

SETUPS = bool(SWITCHES & 1)
RELEASE_DATES = bool(SWITCHES & 2)
DUE_DATES = bool(SWITCHES & 4)
SKIPS = bool(SWITCHES & 8)
ELIGIBILITY = bool(SWITCHES & 16)
MACHINE_SPEEDS = bool(SWITCHES & 32)

DATES = RELEASE_DATES or DUE_DATES
TIMING_RULES = SETUPS or DATES or SKIPS
