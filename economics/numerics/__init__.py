"""General numerical tools: array helpers, root finding, integrals, discrete distributions and tables over subsets."""
