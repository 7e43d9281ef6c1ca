"""A switch for each shop rule. They are constants, so a rule that is off leaves no code behind."""

# Those of a build in gpu_dpa/steps/builds.py. toolkit/variants.py sets them.
SWITCHES: int = globals().get("SWITCHES", 0)

# Where it saves time, a step also looks for one of these in the instance's own rules.
RELEASE_DATES_BIT, DUE_DATES_BIT, SKIPS_BIT = 2, 4, 8
ELIGIBILITY_BIT, MACHINE_SPEEDS_BIT = 16, 32

SETUPS = bool(SWITCHES & 1)
RELEASE_DATES = bool(SWITCHES & RELEASE_DATES_BIT)
DUE_DATES = bool(SWITCHES & DUE_DATES_BIT)
SKIPS = bool(SWITCHES & SKIPS_BIT)
ELIGIBILITY = bool(SWITCHES & ELIGIBILITY_BIT)
MACHINE_SPEEDS = bool(SWITCHES & MACHINE_SPEEDS_BIT)
BUSY_MACHINES = bool(SWITCHES & 64)  # only in builds that have set-ups and skips too
UNBUFFERED = bool(SWITCHES & 128)  # only in builds that have dates and skips too

DATES = RELEASE_DATES or DUE_DATES
TIMING_RULES = SETUPS or DATES or SKIPS
