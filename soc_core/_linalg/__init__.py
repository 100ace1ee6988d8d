"""Solving the Newton system (J D + I - D) z = r.

Methods call newton.py. Start reading at routes.py, which says which matrix gets which factors.
A system of the wider form (Dx + Dy J) d = r goes to linearised.py.
"""
