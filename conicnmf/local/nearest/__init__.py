"""The WH that is nearest to V, for data that have no exact factorization.

Factors are W (F×K) and Hᵀ (N×K), so that a line of V and its K numbers go together. Side 0 is the
rows and W, side 1 the columns and Hᵀ.
"""
