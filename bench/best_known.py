"""Best-known makespans of public instances, by which the solver is reported.

The constants of `dpa-plus` were chosen on other instances: those in `TUNING`.

- `Ta..._F`: Naderi and Ruiz, Computers & Operations Research 37, 2010. The values are as of 2021,
  from the repository PyJobShop/Experiments (MIT licence).
- `ta...`: Taillard, European Journal of Operational Research 64, 1993. The values are from the
  repository TimefoldAI/timefold-solver-benchmarks (Apache licence 2.0).
- `VFR...`: Vallada, Ruiz and Framinan, European Journal of Operational Research 240, 2015. The
  values are from the repositories librallu/dogs-pfsp and fontanf/shopschedulingsolver (MIT
  licence), and jangmys/pbb (BSD 3-clause licence), which also holds the instances.
"""

SMALL = {
    "Ta001_2": 746, "Ta004_6": 432, "Ta008_5": 435, "Ta012_4": 830, "Ta016_3": 768,
    "Ta020_2": 1073, "Ta023_6": 1320, "Ta027_5": 1294, "Ta031_3": 970, "Ta035_2": 1485,
    "Ta038_6": 594, "Ta042_5": 962, "Ta046_4": 1123, "Ta050_3": 1367, "Ta054_2": 2423,
    "Ta057_6": 1473, "Ta061_5": 1214, "Ta065_4": 1397, "Ta069_3": 1899, "Ta073_2": 2994,
    "Ta076_6": 1249, "Ta080_5": 1541, "Ta084_3": 2831, "Ta088_2": 3839,
}  # fmt: skip
DISTRIBUTED = {
    "Ta091_6": 2155, "Ta095_5": 2443, "Ta099_4": 2904, "Ta103_3": 4561, "Ta107_2": 6278,
    "Ta110_6": 2873,
}  # fmt: skip
TAILLARD = {
    "ta101": 11158, "ta106": 11176, "ta110": 11284, "ta114": 26456, "ta117": 26389,
}  # fmt: skip
VRF = {
    "VFR200_40_1": 13049, "VFR400_20_1": 20952, "VFR400_60_2": 25436, "VFR600_40_1": 33322,
    "VFR800_20_2": 41282, "VFR800_60_1": 45402,
}  # fmt: skip
TUNING = {
    "ta102": 11160, "ta108": 11301, "ta112": 26500, "Ta082_3": 2806, "Ta092_2": 5435,
    "Ta094_6": 2145, "Ta097_4": 3019, "Ta102_5": 3216, "Ta104_6": 2836, "Ta105_2": 6170,
    "Ta108_4": 3726, "VFR100_60_2": 9596,
}  # fmt: skip
