// A switch for each shop rule. They are constants, so a rule that is off leaves no code behind.
#pragma once

// A `Rule` of gpu_dpa/steps/. gpu_dpa/backends/cuda/source.py writes the instance's own here.
constexpr int RULES = 0;

constexpr bool SETUPS = RULES & 1;
constexpr bool RELEASE_DATES = RULES & 2;
constexpr bool DUE_DATES = RULES & 4;
constexpr bool SKIPS = RULES & 8;
constexpr bool ELIGIBILITY = RULES & 16;
constexpr bool MACHINE_SPEEDS = RULES & 32;

constexpr bool DATES = RELEASE_DATES || DUE_DATES;
constexpr bool TIMING_RULES = SETUPS || DATES || SKIPS;
