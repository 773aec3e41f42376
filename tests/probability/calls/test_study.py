"""The claims of the sample study, on its own seeds."""

import pytest

from tests.benchmarks import study


@pytest.mark.parametrize(
    ("law", "most"), [("multimodal", 0.55), ("skewed", 0.4), ("zero-inflated", 1), ("real", 1)]
)
def test_kernel_beats_the_empirical_pmf_and_the_guarantee_holds(law, most):
    if law == "real":
        results = study.measure(study.held_out, study.doctor_visits(), 200)
    else:
        results = study.measure(study.simulated, study.laws()[law], 200)
    assert results["kernel"].error <= most * results["empirical"].error
    sure = results["guaranteed"]
    assert sure.coverage >= study.COVERAGE - 2 * sure.coverage_error
