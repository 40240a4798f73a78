"""The figures of each method, drawn from a product alone."""
