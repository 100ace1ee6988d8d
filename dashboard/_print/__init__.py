"""Figures on paper: any HoloViews figure of ours, drawn anew by Matplotlib.

`chart` reads a figure into plain data, `page` lays charts out, and `save` writes the file.
"""
