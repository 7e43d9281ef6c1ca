"""Best-known makespans of public instances, by which the solver is reported.

The constants of `dpa-plus` were chosen on other instances: those in `TUNING`.

- `Ta..._F`: Naderi and Ruiz, Computers & Operations Research 37, 2010. The values are as of 2023,
  gathered in part by Gogos (Applied Sciences 13, 2023). They are from the repositories
  PyJobShop/Experiments (MIT licence) and chgogos/DPFSP_CP (CC0).
- `ta...`: Taillard, European Journal of Operational Research 64, 1993. The values are from the
  repository TimefoldAI/timefold-solver-benchmarks (Apache licence 2.0), corrected from version 9
  of O. Brunner's table (Zenodo 18514248).
- `SETUPS_...`: Ruiz, Maroto and Alcaraz, European Journal of Operational Research 165, 2005. The
  values are as of 2021, gathered by Naderi, Ruiz and Roshanaei, from PyJobShop/Experiments. The
  constants for set-ups were chosen on the second instance of each size, and on those of 20 jobs.
- `VFR...`: Vallada, Ruiz and Framinan, European Journal of Operational Research 240, 2015. The
  values are from Brunner's table, from the repositories librallu/dogs-pfsp and
  fontanf/shopschedulingsolver (MIT licence), and from jangmys/pbb (BSD 3-clause licence), which
  also holds the instances.

Later versions of Brunner's table exist, so a schedule below these values is not known to be a
world record.
"""

SMALL = {
    "Ta001_2": 746, "Ta004_6": 432, "Ta008_5": 435, "Ta012_4": 830, "Ta016_3": 767,
    "Ta020_2": 1073, "Ta023_6": 1320, "Ta027_5": 1294, "Ta031_3": 970, "Ta035_2": 1485,
    "Ta038_6": 591, "Ta042_5": 961, "Ta046_4": 1120, "Ta050_3": 1364, "Ta054_2": 2422,
    "Ta057_6": 1473, "Ta061_5": 1213, "Ta065_4": 1391, "Ta069_3": 1898, "Ta073_2": 2991,
    "Ta076_6": 1249, "Ta080_5": 1541, "Ta084_3": 2826, "Ta088_2": 3835,
}  # fmt: skip
DISTRIBUTED = {
    "Ta091_6": 2154, "Ta095_5": 2443, "Ta099_4": 2904, "Ta103_3": 4554, "Ta107_2": 6275,
    "Ta110_6": 2873,
}  # fmt: skip
TAILLARD = {
    "ta101": 11158, "ta106": 11176, "ta110": 11284, "ta114": 26456, "ta117": 26389,
}  # fmt: skip
VRF = {
    "VFR200_40_1": 13017, "VFR400_20_1": 20952, "VFR400_60_2": 25267, "VFR600_40_1": 33322,
    "VFR800_20_2": 41282, "VFR800_60_1": 45402,
}  # fmt: skip
TUNING = {
    "ta102": 11160, "ta108": 11301, "ta112": 26500, "Ta082_3": 2806, "Ta092_2": 5430,
    "Ta094_6": 2143, "Ta097_4": 3018, "Ta102_5": 3212, "Ta104_6": 2836, "Ta105_2": 6170,
    "Ta108_4": 3726, "VFR100_60_2": 9493,
}  # fmt: skip
# By set-up ratio: of ta001 to ta030, and of the fifth instance of each size from 50 to 200 jobs.
SETUPS_SMALL = {
    10: (
        1330, 1401, 1161, 1370, 1303, 1269, 1294, 1282, 1313, 1178, 1677, 1751, 1588, 1465, 1510,
        1487, 1573, 1630, 1676, 1688, 2391, 2193, 2414, 2315, 2386, 2321, 2360, 2296, 2335, 2267,
    ),
    50: (
        1567, 1580, 1446, 1644, 1526, 1510, 1531, 1554, 1585, 1426, 2009, 2065, 1897, 1794, 1842,
        1816, 1858, 1962, 1985, 2013, 2754, 2565, 2748, 2658, 2760, 2686, 2712, 2668, 2701, 2635,
    ),
    100: (
        1891, 1881, 1758, 1973, 1813, 1824, 1855, 1894, 1879, 1732, 2444, 2458, 2303, 2212, 2282,
        2231, 2282, 2381, 2376, 2443, 3244, 3047, 3207, 3164, 3242, 3168, 3191, 3165, 3192, 3111,
    ),
    125: (
        2065, 2040, 1933, 2137, 1979, 1979, 2002, 2060, 2005, 1876, 2656, 2661, 2515, 2415, 2502,
        2445, 2485, 2586, 2588, 2655, 3498, 3290, 3475, 3437, 3514, 3442, 3452, 3431, 3456, 3378,
    ),
}  # fmt: skip
SETUPS_LARGE = {
    10: (2952, 3200, 3867, 5466, 5842, 6785, 11207, 12196),
    50: (3400, 3939, 4769, 6417, 7240, 8471, 13849, 15470),
    100: (4014, 4812, 5927, 7620, 9002, 10539, 17244, 19589),
    125: (4342, 5236, 6495, 8231, 9852, 11675, 18906, 21773),
}
