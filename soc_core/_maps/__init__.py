"""The map (G, F) of a problem and its Jacobian, for each way in which a map can be given."""
