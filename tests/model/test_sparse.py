import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anergy.model import sparse

node = st.integers(0, 11)


@given(st.lists(st.tuples(node, node).filter(lambda edge: edge[0] != edge[1]), min_size=1, max_size=40))
def test_any_graph_solves_like_its_dense_matrix(edges):
    random, dense = np.random.default_rng(1), np.zeros((12, 12))
    system, slots = sparse.analyse(12, *np.array(edges).T)
    for (start, end), slot in zip(edges, slots, strict=True):
        for entry, place in ((slot, (start, end)), (slot ^ 1, (end, start))):
            weight = random.uniform()
            system.entries[entry] -= weight
            dense[place] -= weight
    system.diagonal[:], system.vector[:] = 0.1 - dense.sum(axis=1), random.normal(size=12)
    expected = np.linalg.solve(dense + np.diag(system.diagonal), system.vector)
    sparse.solve(system)
    assert system.vector == pytest.approx(expected)
