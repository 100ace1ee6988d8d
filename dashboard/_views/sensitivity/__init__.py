"""How accuracy and cost depend on a method's parameters and start, and a solution on its data.

`view.py` has the keys and the switch. Each choice of that switch is a side, in a file of its own.
"""
