"""Many runs at once: penalty tables, sweeps, comparisons, and the papers' tables."""
