"""The units in which a linear problem is best solved and judged."""
