"""The scale, range, ticks and name of an axis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from dashboard._plots.paper import POWERS_OF_TEN
from dashboard._print.chart import Chart
from dashboard._print.lettering import NORMAL, SMALL, width_of, wrapped

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_INCHES_A_TICK = {"x": 0.42, "y": 0.26}  # room for a label such as 10⁻¹², and a gap
_PLAIN = (1e-3, 2e4)  # a log axis within this range reads best in ordinary numbers
_HUGE = 1e250  # a run that diverges gets there, and then a margin on a log axis would overflow
_MOST_MINOR_DECADES = 6  # with more, the minor ticks run together


def _number(value: float) -> str:
    return f"{value:g}".replace("-", "−")


def _power(value: float) -> str:
    mantissa, exponent = f"{value:.5e}".split("e")
    power = "10" + str(int(exponent)).translate(_RAISED)
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"


def _log_ticks(low: float, high: float, most: int) -> np.ndarray:
    """Between 10^low and 10^high, as logarithms: the densest round ones that have room."""
    slack = 1e-9  # so that rounding does not lose a tick at the very end
    decades = np.arange(np.floor(low), np.ceil(high) + 1)
    finer = (decades[:, None] + np.log10([1, 2, 5])).ravel()
    finer, decades = (at[(at >= low - slack) & (at <= high + slack)] for at in (finer, decades))
    if len(finer) < 3:
        values = np.array(
            MaxNLocator(min(most, 4), steps=[1, 2, 5, 10]).tick_values(10**low, 10**high)
        )
        return np.log10(values[(values >= 10 ** (low - slack)) & (values <= 10 ** (high + slack))])
    if len(decades) < 2 or (len(decades) < 3 and len(finer) <= most):
        return finer
    stride = int(np.ceil(len(decades) / most))
    return decades[decades % stride == 0]


def _tick_a_log_axis(axis: Axis, most: int) -> None:
    low, high = sorted(axis.get_view_interval())
    write = _number if _PLAIN[0] <= low and high <= _PLAIN[1] else _power
    ticks = 10 ** _log_ticks(np.log10(low), np.log10(high), most)
    axis.set_major_locator(FixedLocator(list(ticks)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: write(value)))
    axis.set_minor_formatter("")
    if np.log10(high) - np.log10(low) > _MOST_MINOR_DECADES:
        axis.set_minor_locator(NullLocator())


def _tick_logarithms(axis: Axis, most: int) -> None:
    """The axis is linear, and its values are logarithms."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(FixedLocator(list(_log_ticks(low, high, most))))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _power(10**value)))


def tick(axis: Axis, side: str, inches: float, formatter: Any, is_whole: bool = False) -> None:
    """`formatter` is the one on the screen. An axis that counts `is_whole`."""
    most = max(2, int(inches / _INCHES_A_TICK[side]))
    if POWERS_OF_TEN in getattr(formatter, "tags", ()):
        _tick_logarithms(axis, most)
    elif axis.get_scale() == "log":
        _tick_a_log_axis(axis, most)
    else:
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=is_whole))
    if isinstance(formatter, str):
        axis.set_major_formatter(FuncFormatter(lambda value, _: formatter % value))


def _tick_as_given(axis: Axis, side: str, inches: float, given: Any) -> None:
    pairs = [one if isinstance(one, tuple) else (one, _number(one)) for one in given]
    texts = [str(text) for _, text in pairs]
    ends = tuple(axis.get_view_interval())
    axis.set_ticks([at for at, _ in pairs], texts)
    axis.axes.set(**{f"{side}lim": ends})  # ticks beyond the range would widen it
    widest = max((width_of(f"{text} ", SMALL) for text in texts), default=0)
    if side == "x" and widest * len(texts) > inches:
        axis.set_tick_params(labelrotation=90)


def set_scales(axes: Axes, chart: Chart) -> None:
    """Before anything is drawn."""
    if chart.options.get("logx"):
        axes.set_xscale("log", nonpositive="mask")
    if chart.options.get("logy"):
        axes.set_yscale("log", nonpositive="mask")


def set_ranges(axes: Axes, chart: Chart) -> None:
    """Once all is drawn. An end that is None or nan follows the data."""
    if np.abs(axes.dataLim.get_points()).max() > _HUGE and chart.options.get("logy"):
        axes.set_ymargin(0)
    axes.autoscale_view()
    for side, fitted in (("x", axes.get_xlim()), ("y", axes.get_ylim())):
        given = np.array(chart.options.get(f"{side}lim") or (None, None), float)
        is_usable = given > 0 if chart.options.get(f"log{side}") else np.isfinite(given)
        ends = np.where(is_usable, given, fitted)
        axes.set(**{f"{side}lim": ends[::-1] if chart.options.get(f"invert_{side}axis") else ends})
    if chart.options.get("show_grid"):
        axes.grid(color="0.88", linewidth=0.4)


def letter_axes(axes: Axes, chart: Chart, width: float, height: float) -> None:
    """For a frame of this size in inches."""
    options = chart.options
    hidden = [side for side in "xy" if options.get(f"{side}axis", True) in (None, False)]
    if len(hidden) == 2:
        axes.set_axis_off()
    for side, axis, inches in (("x", axes.xaxis, width), ("y", axes.yaxis, height)):
        axis.set_visible(side not in hidden)
        axis.set_label_text(wrapped(options.get(f"{side}label") or "", NORMAL, inches))
        given = options.get(f"{side}ticks")
        if isinstance(given, list | tuple | np.ndarray):
            _tick_as_given(axis, side, inches, given)
            continue
        values = np.concatenate([getattr(layer, side) for layer in chart.layers])
        is_whole = bool((values[np.isfinite(values)] % 1 == 0).all())
        tick(axis, side, inches, options.get(f"{side}formatter"), is_whole and side == "x")
