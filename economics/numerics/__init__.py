"""Numerical tools that know nothing of markets: arrays, roots, subsets and quadrature."""
