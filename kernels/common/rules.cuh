// A switch for each shop rule. They are constants, so a rule that is off leaves no code behind.
#pragma once

// Those of a build in gpu_dpa/steps/builds.py. gpu_dpa/backends/cuda/source.py writes them here.
constexpr int SWITCHES = 0;

constexpr bool SETUPS = SWITCHES & 1;
constexpr bool RELEASE_DATES = SWITCHES & 2;
constexpr bool DUE_DATES = SWITCHES & 4;
constexpr bool SKIPS = SWITCHES & 8;
// These two are also looked for in an instance's own rules.
constexpr int ELIGIBILITY_BIT = 16, MACHINE_SPEEDS_BIT = 32;
constexpr bool ELIGIBILITY = SWITCHES & ELIGIBILITY_BIT;
constexpr bool MACHINE_SPEEDS = SWITCHES & MACHINE_SPEEDS_BIT;
constexpr bool BUSY_MACHINES = SWITCHES & 64;  // only in builds that have set-ups and skips too
constexpr bool UNBUFFERED = SWITCHES & 128;    // only in builds that have dates and skips too

constexpr bool DATES = RELEASE_DATES || DUE_DATES;
constexpr bool TIMING_RULES = SETUPS || DATES || SKIPS;
