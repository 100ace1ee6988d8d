"""Maps in ball arithmetic, where a number is a midpoint and a radius that surely holds its value.

The balls are Arb's, through python-flint. A ball that is not finite means "no statement".
"""
