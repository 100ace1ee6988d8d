"""The drawings that explain the lessons. You need not read this file, but keep it beside them.

As in the dashboard, the first entry of a vector points up and the second across. The unknown x is
blue, and F(x) is orange. A plain grey region is allowed, and a hatched one is forbidden.
"""

import io
from itertools import combinations, cycle, pairwise, product

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle
from scipy.optimize import brentq

BLUE, ORANGE, GREEN, PINK = "#0072B2", "#D57A00", "#009E73", "#C0569A"
GREY, PALE = "#666666", "#E6E6E6"
_FAR = 50  # a cone is drawn to this height, times the zoom, which is beyond every frame
_FORBIDDEN = {"facecolor": "none", "edgecolor": "#AAAAAA", "hatch": "///", "zorder": 0}


class Sketch:
    """A row of panels, one for each title, which a notebook shows as a picture."""

    def __init__(self, *titles, width=3.1, height=2.9):
        self.figure = Figure((width * len(titles), height), dpi=100)
        self.panels = self.figure.subplots(1, len(titles), squeeze=False)[0]
        edge = 0.6 / (width * len(titles))
        self.figure.subplots_adjust(edge, 0.52 / height, 1 - edge / 4, 1 - 0.45 / height, 0.27)
        for panel, title in zip(self.panels, titles, strict=True):
            panel.set_title(title, fontsize=10.5, y=1)
            panel.spines[["top", "right"]].set_visible(False)
            panel.tick_params(labelsize=9)
            panel.locator_params(nbins=5)

    def _repr_png_(self):
        file = io.BytesIO()
        self.figure.savefig(file, format="png")
        return file.getvalue()


# The parts of a drawing. A point is (up, across), like the vectors of the lessons.


def _zoom(points, reach):
    """By what factor a frame must grow, if it was laid out for entries up to `reach`."""
    return max(1, *(np.abs(point).max() / reach for point in points))


def _frame(panel, up, across, names=None, zoom=1):
    """Equal scales both ways, so that a right angle looks like one."""
    panel.set(ylim=np.multiply(zoom, up), xlim=np.multiply(zoom, across), aspect="equal")
    if names:
        panel.set(ylabel=names[0], xlabel=names[1])
    else:
        panel.set_axis_off()


def _line(panel, points, colour=GREY, **look):
    up, across = np.transpose(points)
    panel.plot(across, up, color=colour, **look)


def _words(panel, point, text, colour="black", shift=(0, 0)):
    """`shift` is in printer's points. The text stands clear of the point on that side."""
    panel.annotate(
        text,
        (point[1], point[0]),
        (shift[1], shift[0]),
        textcoords="offset points",
        color=colour,
        fontsize=10,
        ha=("center", "left", "right")[np.sign(shift[1])],
        va=("center", "bottom", "top")[np.sign(shift[0])],
    )


def _dot(panel, point, colour, text="", shift=(5, 0)):
    _line(panel, [point], colour, marker="o", markersize=6, zorder=4)
    _words(panel, point, text, colour, shift)


def _arrow(panel, tip, colour, text="", shift=(4, 0), tail=(0, 0)):
    if np.allclose(tip, tail, atol=1e-4):
        _dot(panel, tip, colour, text, shift)
        return
    look = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
    panel.annotate("", (tip[1], tip[0]), (tail[1], tail[0]), arrowprops=look)
    panel.update_datalim([(tip[1], tip[0])])
    _words(panel, tip, text, colour, shift)


def _wedge(panel, slope=1.0, colour=PALE, edge=GREY, height=_FAR, **look):
    corners = [(-slope * height, height), (0, 0), (slope * height, height)]
    panel.add_artist(Polygon(corners, facecolor=colour, edgecolor=edge, zorder=0, **look))


def _right_angle(panel, one, other, corner=(0, 0), size=0.25):
    one, other = (size * np.divide(arm, np.linalg.norm(arm)) for arm in (one, other))
    _line(panel, np.add(corner, [one, one + other, other]), "black", linewidth=1)


def _seen(points):
    """Where points of space lie on the page, when seen from a little above."""
    return np.asarray(points, float) @ [[1, 0], [0, 1], [0.25, 0]]


def _round_cone(panel, height):
    angles = np.linspace(0, 2 * np.pi, 61)
    rim = _seen(height * np.column_stack([np.ones(61), np.cos(angles), np.sin(angles)]))
    _wedge(panel, height=height, edge="none")
    panel.fill(rim[:, 1], rim[:, 0], facecolor="#F4F4F4", edgecolor=GREY, zorder=0.5)
    _line(panel, [(height, -height), (0, 0), (height, height)], linewidth=1)


def _graph(panel, across, up):
    panel.set(xlabel=across, ylabel=up)
    panel.axhline(0, color=GREY, linewidth=0.7, zorder=0)


def _legend(panel, place="best"):
    panel.legend(fontsize=9, frameon=False, loc=place)


def _text(vector):
    entries = ", ".join(f"{entry:zg}" for entry in np.round(vector, 2))
    return f"({entries})".replace("-", "−")


# Lessons 0 to 2: cones.


def _ball(panel, rest_height, top=3):
    gap = max(rest_height, 0)
    panel.add_patch(Rectangle((-1.7, -0.3), 3.4, 0.3, **_FORBIDDEN))
    panel.add_patch(Circle((0, gap + 0.4), 0.4, color=BLUE, alpha=0.5))
    zigzag = [0, 0, *[0.15, -0.15] * 5, 0, 0]
    panel.plot(zigzag, np.linspace(gap + 0.8, top, len(zigzag)), color=GREY)
    panel.plot([-0.6, 0.6], [top, top], color=GREY, linewidth=3)
    if gap > 0:
        _arrow(panel, (gap, 0), BLUE)
        _words(panel, (gap / 2, 0), f"gap {gap:g}", BLUE, (0, 6))
    else:
        _arrow(panel, (0, 0), ORANGE, tail=(-1, 0))
        _words(panel, (-0.7, 0), f"force {-rest_height:g}", ORANGE, (0, 6))
    _frame(panel, (-1.1, top + 0.1), (-1.8, 1.8))


def ball_on_a_floor():
    sketch = Sketch("b = 1: a gap, no force", "b = −1: a force, no gap", "All that can happen")
    _ball(sketch.panels[0], 1)
    _ball(sketch.panels[1], -1)
    panel = sketch.panels[2]
    _line(panel, [(2.3, 0), (0, 0), (0, 2.3)], GREEN, linewidth=4)
    _dot(panel, (0, 1), "black", "b = 1", (7, 0))
    _dot(panel, (1, 0), "black", "b = −1", (0, 7))
    _frame(panel, (-0.4, 2.3), (-0.4, 2.3), ("force F", "gap x"))
    return sketch


def friction_cone():
    sketch = Sketch("The wedge K²", "The round cone K³", width=4)
    flat, solid = sketch.panels
    _wedge(flat)
    _arrow(flat, (2, -0.7), GREEN, "inside")
    _arrow(flat, (2, 2), BLUE, "on the boundary", (4, -1))
    _arrow(flat, (0.7, 2), PINK, "outside")
    _dot(flat, (0, 0), "black", "tip", (0, -8))
    _frame(flat, (-0.3, 3), (-2.8, 2.8), ("first entry: upwards", "second entry: sideways"))
    _round_cone(solid, 2)
    _line(solid, [(0, 0), (2, 0)], linestyle="dashed")
    _words(solid, (1.1, 0), "height", GREY, (0, 4))
    _line(solid, [(2, 0), (2, 2)], linestyle="dashed")
    _words(solid, (2, 0.7), "radius", GREY, (2, 0))
    _frame(solid, (-0.1, 2.6), (-2.2, 2.2))
    return sketch


def angles_in_the_cone():
    pairs = [((2, -1), (2, 0.5)), ((2, -2), (2, 1)), ((2, -2), (1.5, 1.5))]
    sketch = Sketch(*(f"x · y = {np.dot(x, y):g}" for x, y in pairs), height=2.4)
    for panel, (x, y) in zip(sketch.panels, pairs, strict=True):
        _wedge(panel)
        _arrow(panel, x, BLUE, "x")
        _arrow(panel, y, ORANGE, "y")
        _frame(panel, (-0.3, 2.8), (-2.5, 2.5))
    _right_angle(sketch.panels[2], *pairs[2], size=0.35)
    return sketch


def pairs(cases):
    """`cases` has x and F(x) for each title."""
    sketch = Sketch(*cases, width=3.1 if len(cases) > 1 else 4.2)
    for panel, (x, F) in zip(sketch.panels, cases.values(), strict=True):
        zoom = _zoom([x, F], 2.3)
        _wedge(panel, height=zoom * _FAR)
        for name, point, colour, row in (("x", x, BLUE, -0.6), ("F", F, ORANGE, -1.2)):
            is_at_the_tip = np.allclose(point, 0, atol=1e-4)
            _arrow(panel, point, colour, name, (0, 9) if is_at_the_tip else (5, 0))
            _words(panel, (zoom * row, 0), f"{name} = {_text(point)}", colour)
        if min(np.linalg.norm(x), np.linalg.norm(F)) > 1e-4 and abs(np.dot(x, F)) < 1e-6 * zoom**2:
            _right_angle(panel, x, F, size=0.35 * zoom)
        _frame(panel, (-1.6, 3), (-3, 3), ("first entry", "second entry"), zoom)
        panel.set_ylim(bottom=min(-1.6 * zoom, 1.1 * x[0], 1.1 * F[0]))
    return sketch


def soft_floor(alphas):
    sketch = Sketch("A soft floor", width=4.6)
    (panel,) = sketch.panels
    gaps = np.linspace(-1, 0.5, 151)
    panel.plot([0, 0, 0.5], [1.5, 0, 0], color=GREEN, linewidth=4, label="hard floor")
    panel.plot(gaps, gaps + 1, color=GREY, linestyle="dashed", label="force needed")
    for alpha, colour in zip(alphas, cycle((BLUE, PINK, ORANGE))):
        panel.plot(gaps, alpha * np.maximum(-gaps, 0), color=colour, label=f"α = {alpha}")
        _dot(panel, (alpha / (1 + alpha), -1 / (1 + alpha)), colour)
    _dot(panel, (1, 0), GREEN)
    panel.set(xlim=(-1, 0.95), ylim=(-0.1, 1.5), xlabel="gap x", ylabel="force")
    _legend(panel, "center right")
    return sketch


def _spectral(z):
    """The spectral values of a point of the plane, and its spectral vectors as rows."""
    side = np.sign(z[1]) or 1
    return np.array([z[0] - abs(z[1]), z[0] + abs(z[1])]), np.array([[1, -side], [1, side]]) / 2


def _nearest(z):
    values, vectors = _spectral(z)
    return np.maximum(values, 0) @ vectors


def nearest_points(*points):
    sketch = Sketch("Each point z, and its projection P(z)", width=4.8, height=3.6)
    (panel,) = sketch.panels
    zoom = max(_zoom(points, 3), _zoom([z[0] for z in points], 2.5))
    _wedge(panel, height=zoom * _FAR)
    _line(panel, zoom * np.array([(-4, -4), (0, 0), (-4, 4)]), linestyle="dotted")
    for z in points:
        nearest = _nearest(z)
        if np.allclose(nearest, z):
            _dot(panel, z, BLUE, "z = P(z)")
            continue
        _arrow(panel, nearest, GREY, tail=z)
        _dot(panel, z, PINK, "z", (-5, 0))
        _dot(panel, nearest, BLUE, "P(z)", (3, -5) if nearest[0] else (0, -9))
    _frame(panel, (-3, 3.3), (-4, 4), ("first entry", "second entry"), zoom)
    return sketch


def spectral_parts(*points):
    splits = [_spectral(x) for x in points]
    titles = [
        f"x = {_text(x)}: λ₁ = {values[0]:g}, λ₂ = {values[1]:g}"
        for x, (values, _) in zip(points, splits, strict=True)
    ]
    sketch = Sketch(*titles, height=3.1)
    parts = [values[:, None] * vectors for values, vectors in splits]
    drawn = np.vstack([(0, 0), *points, *parts])
    zoom = _zoom(drawn, 3)
    bottom, left = np.minimum(drawn.min(axis=0) / zoom - 0.8, (-1.8, -2.6))
    for panel, x, (low, high) in zip(sketch.panels, points, parts, strict=True):
        _wedge(panel, height=zoom * _FAR)
        _line(panel, [low, x, high], linestyle="dashed", linewidth=1)
        _arrow(panel, high, GREEN, "λ₂u₂", (-4, 4) if low[0] >= 0 else (2, -4))
        _arrow(panel, low, PINK, "λ₁u₁", (-2, -6))
        _dot(panel, x, BLUE, "x")
        _frame(panel, (bottom, 3.8), (left, 3.8), ("x₁", "x₂"), zoom)
    return sketch


def slice_of_the_cone(z):
    """A point of space, in the plane through it and the cone's axis."""
    sketch = Sketch("The plane through z and the axis", "That plane, seen from the front", width=4)
    solid, flat = sketch.panels
    radius = np.linalg.norm(z[1:])
    w = np.divide(z[1:], radius) if radius > 0 else np.array([1.0, 0.0])
    in_plane = np.array([z[0], radius])
    nearest = _nearest(in_plane)
    zoom = max(_zoom([in_plane], 5), _zoom([nearest, nearest - in_plane], 3.5))
    bottom = min(z[0] / zoom, 0)

    def in_space(points):
        return _seen([(up, *(across * w)) for up, across in points])

    _round_cone(solid, 4 * zoom)
    corners = zoom * in_space([(bottom, -6), (4, -6), (4, 6), (bottom, 6)])
    solid.fill(corners[:, 1], corners[:, 0], color=GREEN, alpha=0.15)
    _line(solid, zoom * in_space([(4, -4), (0, 0), (4, 4)]), GREEN)
    _dot(solid, in_space([in_plane])[0], PINK, "z", (0, 5))
    _dot(solid, in_space([nearest])[0], BLUE, "P(z)", (2, -5))
    half_width = max(4.5, 6 * abs(w[0]))
    _frame(solid, (bottom - 1.4, 5.4), (-half_width, half_width), zoom=zoom)
    _wedge(flat, height=zoom * _FAR)
    _line(flat, [in_plane, nearest], ORANGE, linestyle="dashed")
    _dot(flat, in_plane, PINK, "z", (-5, 0))
    _arrow(flat, nearest, BLUE, "x = P(z)", (3, -2))
    _arrow(flat, nearest - in_plane, ORANGE, "x − z", (-2, -4))
    if abs(z[0]) < radius:
        _right_angle(flat, nearest, nearest - in_plane, size=0.55 * zoom)
    _frame(flat, (bottom - 0.6, 4.6), (-4.2, 5.8), ("first entry", "distance along w"), zoom)
    return sketch


# Lessons 3 to 5: Newton's method and the penalty.


def newton_steps(function, points, between, title):
    """The graph of a function, with the tangent that leads from each point to the next."""
    sketch = Sketch(title, width=5.4, height=3.4)
    (panel,) = sketch.panels
    x = np.linspace(min(*between, *points), max(*between, *points), 20001)
    heights = function(x)
    panel.plot(x, heights, color=BLUE, linewidth=2)
    for k, (here, there) in enumerate(pairwise(points)):
        height = function(here)
        _line(panel, [(0, here), (height, here)], linestyle="dotted")
        _arrow(panel, (0, there), ORANGE, tail=(height, here))
        _dot(panel, (height, here), "black")
        shift = (7, -4) if height > 0 else (-3, 3)
        _words(panel, (height / 2, (here + there) / 2), f"step {k + 1}", ORANGE, shift)
    for root in x[np.flatnonzero(np.diff(heights > 0))]:
        _dot(panel, (0, root), GREEN, "root", (-4, 3))
    _graph(panel, "x", "g(x)")
    panel.margins(y=0.15)
    return sketch


def two_floors(phi, alphas, mu):
    """Where the ball rests on a floor whose force is α·φ⁻(μ, x)."""
    sketch = Sketch(*("" for _ in alphas))
    rests = [brentq(lambda x, a=a: x + 1 - a * phi(mu, x), -1, a * mu + mu + 1) for a in alphas]
    reach = 0.4 * _zoom(rests, 0.3)
    gaps = np.linspace(-reach, reach, 1601)
    for panel, alpha, rest in zip(sketch.panels, alphas, rests, strict=True):
        panel.axvspan(-reach, 0, **_FORBIDDEN)
        panel.plot(gaps, alpha * phi(mu, gaps), color=ORANGE, label="floor's force")
        panel.plot(gaps, gaps + 1, color=GREY, linestyle="dashed", label="force needed")
        _dot(panel, (rest + 1, rest), BLUE)
        panel.title.set_text(f"α = {alpha:g}: at rest at x = {rest:z.2f}")
        panel.set(xlim=(-reach, reach), ylim=(-0.1, 1.8 + reach), xlabel="gap x")
    _legend(sketch.panels[0], "upper right")
    return sketch


def two_balls():
    """The solution of lesson 1's example, as one ball for each spectral vector."""
    sketch = Sketch("The solution", "First ball: along u₁", "Second ball: along u₂")
    cone, first, second = sketch.panels
    _wedge(cone)
    _arrow(cone, (2, -2), ORANGE, "F = 4u₁", (3, 1))
    _arrow(cone, (1, 1), BLUE, "x* = 2u₂", (2, -2))
    _dot(cone, (0.5, -0.5), "black", "u₁", (-2, -4))
    _dot(cone, (0.5, 0.5), "black", "u₂", (-2, 4))
    _frame(cone, (-0.3, 2.7), (-2.3, 1.9), ("first entry", "second entry"))
    _ball(first, -4, top=3.8)
    _ball(second, 2, top=3.8)
    return sketch


def resolvent(alpha, sigma):
    """The dot is the point with z = −1, where the ball with F(x) = x + 1 rests."""
    sketch = Sketch("The force against x", "x against z = x − force", width=3.8)
    steep, gentle = sketch.panels

    def sunk(force):
        return -((force / alpha) ** (1 / sigma))

    force = np.append(np.linspace(2, 0, 201), 0)
    x = np.append(sunk(force[:-1]), 2)
    needed = brentq(lambda force: sunk(force) + 1 - force, 0, 1)
    steep.plot(x, force, color=ORANGE, linewidth=2)
    _dot(steep, (needed, sunk(needed)), GREEN, "z = −1", (0, 7))
    _frame(steep, (-0.4, 2), (-2, 2), ("force", "x"))
    gentle.axhline(0, color=GREY, linewidth=0.7, zorder=0)
    gentle.plot(x - force, x, color=BLUE, linewidth=2)
    _dot(gentle, (sunk(needed), -1), GREEN, "z = −1", (7, 0))
    _frame(gentle, (min(-0.4, sunk(needed) - 0.3), 2), (-2, 2), ("x = R(z)", "z"))
    return sketch


# Lessons 7 to 13.


def wall(*targets):
    """The minimum of (x − p)²/2 over x ≤ 1."""
    sketch = Sketch(
        *(f"p = {p:g}: the multiplier is {max(p - 1, 0):g}" for p in targets), width=3.8
    )
    for panel, p in zip(sketch.panels, targets, strict=True):
        zoom = _zoom([p - 1], 2)
        x = 1 + zoom * np.linspace(-2.5, 2.5, 101)
        best = min(p, 1)
        lowest = ((best - p) ** 2 / 2, best)
        panel.axvspan(1, x[-1], **_FORBIDDEN)
        panel.plot(x, (x - p) ** 2 / 2, color=GREY)
        _words(panel, (4.5 * zoom**2, 1 + 1.25 * zoom), "forbidden")
        _dot(panel, lowest, BLUE)
        if p > 1:
            _arrow(panel, (lowest[0], 1 + zoom), GREEN, "pull", tail=lowest)
            _arrow(panel, (lowest[0], 1 - zoom), ORANGE, "wall's force", (-5, 0), tail=lowest)
        panel.set(xlim=x[[0, -1]], ylim=(-0.3 * zoom**2, 5 * zoom**2), xlabel="x", ylabel="f(x)")
    return sketch


def disc(p, x, force):
    sketch = Sketch("The point of the disc that is nearest to p", width=4.8, height=3.8)
    (panel,) = sketch.panels
    p, x, force = (np.flip(vector) for vector in (p, x, force))  # here x₁ runs across
    panel.add_patch(Circle((0, 0), 1, facecolor=PALE, edgecolor=GREY))
    _arrow(panel, p, GREEN, "p", (0, 6), tail=x)
    _words(panel, (p + x) / 2, "pull p − x", GREEN, (0, 8))
    _arrow(panel, x + force, ORANGE, "force (z₂, z₃)", (0, 8), tail=x)
    _dot(panel, x, BLUE, "x", (0, 8))
    drawn = np.array([p, x + force, (-1, -1), (1, 1)])
    margin = np.ptp(drawn, axis=0).max() * np.array([0.1, 0.3])
    up, across = np.transpose([drawn.min(axis=0) - margin, drawn.max(axis=0) + margin])
    _frame(panel, up, across, ("x₂", "x₁"))
    return sketch


def rounded_corner(mus):
    """The points at which x + y = √((x − y)² + 4μ), which is to say x·y = μ."""
    sketch = Sketch("Where the rounded function is 0", width=4.2, height=3.2)
    (panel,) = sketch.panels
    zoom = _zoom(np.sqrt(mus), 0.8)
    end = 2 * zoom
    _line(panel, [(end, 0), (0, 0), (0, end)], GREEN, linewidth=4, label="μ = 0")
    for mu, colour in zip(mus, cycle((BLUE, PINK, ORANGE))):
        x = np.geomspace(mu / end, end, 101)
        panel.plot(x, mu / x, color=colour, label=f"μ = {mu:g}")
    _frame(panel, (-0.2, 2), (-0.2, 2), ("y", "x"), zoom)
    _legend(panel)
    return sketch


def monotone_or_not():
    """Maps of one number, with the solutions of their complementarity problems."""
    maps = {
        "Rising: one solution": (lambda x: x - 1, [1]),
        "Never falling: a whole interval": (lambda x: x - np.clip(x, 1, 2), np.linspace(1, 2, 30)),
        "Not monotone: three solutions": (lambda x: (x - 1) * (x - 2) / 2, [0, 1, 2]),
    }
    sketch = Sketch(*maps, height=2.6)
    x = np.linspace(-0.3, 3, 100)
    for panel, (F, solutions) in zip(sketch.panels, maps.values(), strict=True):
        _line(panel, [(1.6, 0), (0, 0), (0, 3)], GREEN, linewidth=3)
        panel.plot(x, F(x), color=ORANGE, linewidth=2)
        panel.plot(solutions, F(np.array(solutions)), "o", color=BLUE)
        panel.set(ylim=(-1.3, 1.6), xlabel="x")
    sketch.panels[0].set_ylabel("F(x)")
    return sketch


def downhill():
    """Ψ = S²/2 for S = v³ − 3v + 3, which has one root, and a hollow at v = 1."""
    sketch = Sketch("A flow comes to rest wherever Ψ is flat", width=5.2, height=3)
    (panel,) = sketch.panels
    S = np.polynomial.Polynomial([3, -3, 0, 1])
    merit = S**2 / 2
    v = np.linspace(-2.45, 2, 201)
    panel.plot(v, merit(v), color=GREY)
    for start, end in ((-1.45, -1.8), (-0.2, 0.3), (1.9, 1.7)):
        _arrow(panel, (merit(end), end), BLUE, tail=(merit(start), start))
    _dot(panel, (0, S.roots()[0].real), GREEN, "a solution", (-5, 0))
    _dot(panel, (merit(1), 1), PINK, "no solution", (-9, 0))
    _graph(panel, "v", "Ψ(v)")
    panel.set(xlim=(-2.8, 2.2), ylim=(-2.5, 14))
    return sketch


def hand(contacts, normals, forces, load, friction):
    """Vectors are (towards you, across, up), and each finger has a row."""
    sketch = Sketch("Three fingers hold a box", "Each force in its cone", width=4.8, height=3.9)
    panel, flat = sketch.panels
    pressing = np.sum(np.multiply(forces, normals), axis=1)
    rubbing = np.linalg.norm(forces - pressing[:, None] * normals, axis=1)
    scale = 0.7 / pressing.max()  # so that every arrow ends within its cone
    _wedge(flat, friction, height=_FAR / scale)
    on_page = np.array([[-0.55, -0.5], [0, 1], [1, 0]])
    corners = np.array(list(product((-1, 1), repeat=3))) * (1, 1, 0.45)
    for one, other in combinations(corners, 2):
        if np.count_nonzero(one - other) == 1:
            _line(panel, [one @ on_page, other @ on_page], "#BBBBBB", linewidth=1)
    angles = np.linspace(0, 2 * np.pi, 41)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    for k, colour in enumerate((BLUE, ORANGE, GREEN)):
        contact, normal = contacts[k], normals[k]
        tangents = np.array([[0, 0, 1], np.cross(normal, [0, 0, 1])])
        depth = max(0.35, 1.15 * scale * pressing[k])
        rim = (contact + depth * (normal + friction * circle @ tangents)) @ on_page
        knuckle, tip = (contact - 0.5 * normal) @ on_page, contact @ on_page
        spokes = [point for end in rim for point in (tip, end)]
        _line(panel, [*spokes, *rim], colour, linewidth=1, alpha=0.3)
        _line(panel, [knuckle, tip], colour, linewidth=11, alpha=0.5, solid_capstyle="butt")
        _words(panel, knuckle, f"finger {k + 1}", colour, (-9, 0))
        _arrow(panel, (contact + scale * forces[k]) @ on_page, colour, tail=tip)
        _dot(flat, (pressing[k], rubbing[k]), colour, f"finger {k + 1}", (0, (-7, 7, 7)[k]))
    _frame(flat, (-0.05, 0.85), (-0.55, 0.65), ("normal force", "size of the friction"), 1 / scale)
    _arrow(panel, scale * load @ on_page, PINK, "load", (8, 4))
    _dot(panel, (0, 0), PINK)
    _frame(panel, (-1.3, 1.15), (-1.9, 1.9))
    return sketch


def blocks(x, cones):
    """A vector cut into blocks of size 1 or 2, each in its own cone."""
    parts = np.split(np.asarray(x), np.cumsum(cones)[:-1])
    titles = (f"block {k + 1}: {_text(part)}" for k, part in enumerate(parts))
    sketch = Sketch(*titles, height=2.3)
    zoom = _zoom(parts, 2.5)
    bottom = min(0, *(part[0] / zoom for part in parts)) - 0.3
    for panel, part in zip(sketch.panels, parts, strict=True):
        if len(part) == 1:
            _line(panel, [(0, 0), (3 * zoom, 0)], "#BBBBBB", linewidth=5, solid_capstyle="butt")
        else:
            _wedge(panel, height=zoom * _FAR)
        _dot(panel, np.append(part, 0)[:2], BLUE)
        _frame(panel, (bottom, 3), (-3, 3), zoom=zoom)
    return sketch


def slope(degrees, friction):
    sketch = Sketch(f"A block on a slope of {degrees}°", width=4.6, height=3.4)
    (panel,) = sketch.panels
    sin, cos = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    axes = np.array([[cos, sin], [-sin, cos]])  # the normal, and the way down the slope
    ground = np.array([(0, -2.2), (0, 2.2), (-0.25, 2.2), (-0.25, -2.2)]) @ axes
    block = np.array([(0, -0.5), (0, 0.5), (0.55, 0.5), (0.55, -0.5)]) @ axes
    cone = 1.9 / np.hypot(1, friction) * np.array([(1, -friction), (0, 0), (1, friction)]) @ axes
    panel.fill(ground[:, 1], ground[:, 0], **_FORBIDDEN)
    for shape, colour, alpha in ((block, GREY, 0.2), (cone, BLUE, 0.25)):
        panel.fill(shape[:, 1], shape[:, 0], color=colour, alpha=alpha, linewidth=0)
    _arrow(panel, 2 * axes[0], GREY, "N")
    _arrow(panel, 1.7 * axes[1], GREY, "T", (4, 4))
    _arrow(panel, (-1.3, 0), PINK, "gravity", (0, -6))
    _arrow(panel, (1.3, 0), BLUE, "force that would\nhold the block", (2, -4))
    _words(panel, cone[2], "friction\ncone", BLUE, (0, 4))
    _frame(panel, (-1.6, 2.1), (-2.3, 2.6))
    return sketch


def dual_cone(friction):
    sketch = Sketch(f"The friction cone for μ = {friction:g}, and its dual", width=5.2, height=3)
    (panel,) = sketch.panels
    cones = [(1 / friction, "#FBE8CF", ORANGE), (friction, "#CCE3F0", BLUE)]
    for cone in sorted(cones, reverse=True):  # the narrower one lies on top
        _wedge(panel, *cone)
    r, y = np.array([[1.8, -1.8 * friction], [2.2 * friction, 2.2]]) / np.hypot(1, friction)
    _arrow(panel, r, BLUE, "r", (0, -6))
    _arrow(panel, y, ORANGE, "y", (-3, 3))
    _right_angle(panel, r, y)
    middle, side = (2.1, 0), (1.9, 2.1)
    _words(panel, middle if friction <= 1 else side, "friction cone", BLUE)
    _words(panel, side if friction <= 1 else middle, "dual cone", ORANGE)
    _frame(panel, (-0.3, 2.5), (-3, 3), ("normal part N", "tangential part T"))
    return sketch


def between_bounds():
    sketch = Sketch("What a box problem allows", width=4.6)
    (panel,) = sketch.panels
    _line(panel, [(1, 0), (0, 0), (0, 1), (-1, 1)], GREEN, linewidth=4)
    _words(panel, (0.65, 0), "on the floor", shift=(0, 7))
    _words(panel, (0, 0.5), "free", shift=(5, 0))
    _words(panel, (-0.65, 1), "on the ceiling", shift=(0, -7))
    _graph(panel, "height x", "net force F")
    panel.set_xticks([0, 1], ["lower bound", "upper bound"])
    panel.set(xlim=(-0.3, 1.3), yticks=[0])
    return sketch
