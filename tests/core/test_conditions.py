import numpy as np
import pytest
from scipy import stats

from duet_core.conditions import benjamini_hochberg, compare_shares


@pytest.mark.parametrize("paired", [False, True])
def test_few_shares_get_scipys_t_test(paired):
    first, second = np.random.default_rng(0).uniform(0.2, 0.6, (2, 5, 3))
    absent = np.full((0 if paired else 5, 3), np.nan)
    ours = compare_shares(np.vstack([first, absent]), np.vstack([absent, second]))
    theirs = (stats.ttest_rel if paired else stats.ttest_ind)(second, first)
    np.testing.assert_allclose(ours.p_value, theirs.pvalue)
    np.testing.assert_allclose([ours.lower, ours.upper], theirs.confidence_interval())


@pytest.mark.parametrize("n_paired", [0, 2, 4, 6])
def test_the_level_holds_when_shares_lend_each_other_variance(n_paired):
    rng, p_values = np.random.default_rng(n_paired), []
    for _ in range(150):
        subjects = rng.normal(0.3, 0.04, (12 - n_paired, 10))
        first, second = subjects + rng.normal(0, 1, (2, *subjects.shape)) * rng.uniform(0.01, 0.04, 10)
        first[6:], second[: 6 - n_paired] = np.nan, np.nan
        p_values += list(compare_shares(first, second).p_value)
    assert 0.01 < np.mean(np.less(p_values, 0.05)) < 0.07


def test_the_adjustment_is_scipys_without_the_gaps():
    p_values = np.array([0.04, np.nan, 0.01, 0.03, 0.9])
    adjusted = benjamini_hochberg(p_values)
    assert np.isnan(adjusted[1])
    np.testing.assert_allclose(np.delete(adjusted, 1), stats.false_discovery_control(np.delete(p_values, 1)))
