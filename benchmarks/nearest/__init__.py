"""The nearest factors of real data, beside scikit-learn and RcppML."""
