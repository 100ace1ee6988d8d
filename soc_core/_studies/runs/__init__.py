"""Whole runs in bulk: how they are made, stored and ranked."""
