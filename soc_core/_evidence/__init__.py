"""The tests of a point or a certificate. They know maps and cones, but no problem and no run."""
