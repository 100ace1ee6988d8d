// From a run's data, as _plots/run.py gives it, to its figures at one position.
// A `moment` has that position, how far the run is `revealed`, the pins, and the `inner` steps.
/* exported rows, extent, pinLayers, phiFrame, historyFrame, lawFrame */

function rows(columns, from, to) {
  return Object.fromEntries(Object.entries(columns).map(([key, all]) => [key, all.slice(from, to)]))
}

function extent(values) {
  const known = values.filter(Number.isFinite)
  return [Math.min(...known), Math.max(...known)]
}

// Each path has x, y, a colour and perhaps a dash, and gets its letter at its end.
function pinLayers(paths) {
  const all = (key) => paths.map((path) => path[key] ?? "dashed")
  const last = ({y}) => y.findLastIndex(Number.isFinite)
  const end = (key) => paths.map((path) => path[key][last(path)] ?? NaN)
  return {
    pinned: {data: {x: all("x"), y: all("y"), colour: all("colour"), dash: all("dash")}},
    letters: {data: {x: end("x"), y: end("y"), colour: all("colour"), text: all("letter")}},
  }
}

// φ⁻(μ, t) = μ f(t/μ), so one table of the profile f serves every μ.
function phiFrame({fixed, s, f, steps}, {position}) {
  const {mu, half, top, ends, marks, note} = steps[position]
  const inside = (_, i) => Math.abs(mu * s[i]) < half, scaled = (value) => mu * value
  const t = [-half, ...s.filter(inside).map(scaled), half]
  const phi = [ends[0], ...f.filter(inside).map(scaled), ends[1]]
  return {
    ...fixed,
    curve: {data: {t, phi, exact: t.map((value) => Math.max(-value, 0))}},
    marks: {data: marks},
    note: {data: {x: [0.95 * half], y: [top], text: [note]}},
    x_range: {start: -half, end: half},
    y_range: {start: -0.08 * half, end: 1.05 * top},
  }
}

// `series` are the figure's columns, and `pinned` those that are drawn of each pin.
function historyFrame(history, {position, revealed, pins}, series, pinned, against) {
  const own = {k: history.k, at: history[against], ...Object.fromEntries(series.map((key) => [key, history[key]]))}
  const paths = pins.flatMap(({history, colour, letter}) => pinned.map((key, i) => (
    {x: history[against], y: history[key], colour, letter, dash: i ? "dotted" : "dashed"}
  )))
  const later = rows(own, position, revealed)
  let [low, high] = extent([...series.map((key) => own[key]), ...paths.map(({y}) => y)].flat())
  if (low > high) low = high = 1
  // Whole decades, so that the axis stays put under a small change.
  const decade = (value, round) => 10 ** Math.max(-308, Math.min(308, round(Math.log10(value))))
  const last = Math.max(2, ...own.at, ...paths.flatMap(({x}) => x))
  const units = new Set([history.unit, ...pins.map((pin) => pin.history.unit)])
  const labels = series.map((key) => [`${key}_label`, {visible: own[key].some(Number.isFinite)}])
  return {
    ...Object.fromEntries(labels),
    ...pinLayers(paths),
    shown: {data: rows(own, 0, position)},
    later: {data: {x: series.flatMap(() => later.at), y: series.flatMap((key) => later[key])}},
    x_axis: {axis_label: against == "k" ? "iteration" : `${[...units].join(" or ")} so far`},
    x_range: {start: (against == "k") - 0.04 * last, end: (pins.length ? 1.09 : 1.04) * last},
    y_range: {start: decade(low / 1.5, Math.floor), end: decade(high * 1.5, Math.ceil)},
  }
}

// The error law's prediction of Err at each iteration so far, if it was asked for.
function lawFrame(law, history, {position}, against) {
  const {err, is_valid} = law ?? {err: [], is_valid: []}
  const marker = is_valid.map((is) => (is ? "circle" : "x")), alpha = is_valid.map((is) => (is ? 1 : 0.4))
  return {law: {data: rows({x: history[against].slice(0, err.length), y: err, marker, alpha}, 0, position)}}
}
