"""Figures: Bokeh ones that follow a slider, and HoloViews ones shared with the notebooks."""
