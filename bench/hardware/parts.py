"""The parts by name, the most telling first."""

from bench.hardware import decoding, fronts, generations, kernels, paths, rules, sanitizer

PARTS = {
    "paths": paths.PART,
    "rules": rules.PART,
    "sanitizer": sanitizer.PART,
    "kernels": kernels.PART,
    "decoding": decoding.PART,
    "generations": generations.PART,
    "fronts": fronts.PART,
}
