"""Whether an exact solution lies near a point: by a proof, or else by a long Newton run."""
