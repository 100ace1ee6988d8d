"""Solving the Newton system (J D + I - D) z = r: dense, stacked, sparse, or on one large cone."""
