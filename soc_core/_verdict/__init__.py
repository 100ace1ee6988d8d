"""How a run ended: its status, and the words for it."""
