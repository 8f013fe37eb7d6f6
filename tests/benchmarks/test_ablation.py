"""The ablation's switches patch private names, so a renaming must not leave one behind."""

import pytest

from benchmarks.ablation.switches import all_switches
from benchmarks.workloads import WORKLOADS


@pytest.mark.parametrize("switch", all_switches(), ids=lambda switch: switch.name)
def test_a_switch_still_applies(switch):
    with switch.off():
        assert switch.patches
    assert switch.workloads
    assert set(switch.workloads) <= set(WORKLOADS)
