"""A switch for each shop rule. They are constants, so a rule that is off leaves no code behind."""

RULES: int = globals().get("RULES", 0)  # a `Rule` of gpu_dpa/steps/. See toolkit/variants.py

SETUPS = bool(RULES & 1)
RELEASE_DATES = bool(RULES & 2)
DUE_DATES = bool(RULES & 4)
SKIPS = bool(RULES & 8)
ELIGIBILITY = bool(RULES & 16)
MACHINE_SPEEDS = bool(RULES & 32)

DATES = RELEASE_DATES or DUE_DATES
TIMING_RULES = SETUPS or DATES or SKIPS
