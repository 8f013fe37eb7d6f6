import numpy as np

from conicnmf.rational.lattice import whole_solutions


def test_whole_solutions_leave_no_whole_vector_out():
    basis = np.array(whole_solutions([[2, 4, 6, 0], [0, 0, 5, 5]], 4), float)
    assert basis.shape == (2, 4)
    for vector in ([2, -1, 0, 0], [-1, -1, 1, -1]):
        weights = np.linalg.lstsq(basis.T, vector)[0]
        assert (weights.round() @ basis).tolist() == vector
    assert whole_solutions([[1, 0], [1, 1]], 2) == []
