"""Taking the better districts of two layouts."""

import numpy as np
from scipy.sparse import csr_matrix
from stc_siting.solver.siting.search.partition_crossover import partition_crossover


def child_of(one, other, worth, fixed, too_close=None):
    """`worth` is what each site is worth to each consumer, who takes the best."""

    def savings(sites, kept):
        return csr_matrix(np.maximum(worth[sites] - worth[kept].max(axis=0, initial=0), 0))

    return partition_crossover(one, other, savings, fixed, too_close)


def test_a_site_moves_to_the_district_that_needs_it():
    # Each site covers its own consumer, so that every site is a district.
    amount = np.array([9.0, 1, 5, 2, 8, 7])
    child = child_of(np.array([0, 1, 2]), np.array([3, 4, 5]), np.diag(amount), np.zeros(6))
    assert child[0] == 0
    assert sorted(child) == [0, 4, 5]


def test_the_child_keeps_the_count_and_spacing_and_gains_no_less_than_either_parent():
    rng, beats_both = np.random.default_rng(0), 0
    for _ in range(100):
        places, amount = rng.uniform(0, 100, 40), rng.uniform(1, 9, 40)
        apart = np.abs(places[:, None] - places)
        fixed = rng.uniform(0, 9, 40)
        worth, too_close = amount * np.maximum(4 - apart, 0), (apart > 0) & (apart < 6)
        parents = []
        for _ in range(2):
            sites = []
            for site in rng.permutation(40):
                if not too_close[site, sites].any():
                    sites.append(site)
            parents.append(np.array(sites[:7]))
        child = child_of(*parents, worth, fixed, too_close)
        won, *parents_won = (
            worth[sites].max(axis=0).sum() - fixed[sites].sum() for sites in (child, *parents)
        )
        assert len(set(child)) == 7
        assert not too_close[np.ix_(child, child)].any()
        assert won >= max(parents_won) - 1e-9
        beats_both += won > max(parents_won) + 1e-9
    assert beats_both > 50
