"""The quicker decoders for shops that have no buffers and no skips, in their own builds."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.steps.test_rule_steps import found_and_expected
from tests.support.shops import random_shop, seeds, with_rules

COUPLINGS = {
    "blocking": ([], {"blocking": True}),
    "some machines block": (["blocking"], {}),
    "no-wait": (["blocking"], {"max_waits": 0}),
    "mixed": (["blocking", "max_waits"], {}),
}


@pytest.mark.filterwarnings("ignore:No schedule can meet")
@pytest.mark.parametrize("coupling", COUPLINGS)
@pytest.mark.parametrize("others", [[], ["setup_times", "machine_ready"]], ids=["alone", "set-ups"])
@given(
    st.sets(st.sampled_from(["release_dates", "due_dates", "eligible"])),
    st.sampled_from([(9, 1, 2), (9, 2, 1), (40, 5, 2), (6, 20, 5), (5, 35, 2), (3, 66, 1)]),
    seeds,
)
@settings(max_examples=12)
def test_they_give_the_nearest_float(backend, coupling, others, keys, shape, seed):
    drawn, fixed = COUPLINGS[coupling]
    shop = with_rules(random_shop(*shape, seed=seed), [*drawn, *others, *sorted(keys)], seed=seed)
    found, expected = found_and_expected(backend, replace(shop, **fixed), 3, seed)
    assert found.tolist() == expected.tolist()
