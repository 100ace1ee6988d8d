// The cone's figure, from what _plots/cone.py gives. h is a point's head, and a, b its tail.
/* global rows, extent, pinLayers */
/* exported FRONT, projected, framing, coneFrame */

const FRONT = {azimuth: 0, elevation: 0}

// A flat cone is a solid one seen from the front.
function projected(columns, {azimuth, elevation}) {
  const {a, b, h} = columns, [sin, cos] = [Math.sin(azimuth), Math.cos(azimuth)]
  const up = (i) => (a[i] * sin + b[i] * cos) * Math.sin(elevation) + h[i] * Math.cos(elevation)
  return {...columns, u: a.map((_, i) => a[i] * cos - b[i] * sin), v: a.map((_, i) => up(i))}
}

function columnsOf(points) {
  return Object.fromEntries([..."hab"].map((key, i) => [key, points.map((point) => point[i])]))
}

// The middle of the picture, and the length of a pixel, which is the same along both axes.
// Bokeh's `match_aspect` would paint twice for each change.
function framing({box: ofRun, moving: {x}}, {position: k, inner}, {angles, size, zoom, follows}) {
  const path = projected(x, angles), last = path.u.length - 1, steps = projected(inner, angles)
  const box = {u: extent([...ofRun.u, ...steps.u]), v: extent([...ofRun.v, ...steps.v])}
  const near = (key) => extent([...[Math.max(k - 1, 0), k, last].map((i) => path[key][i]), ...steps[key]])
  const unitOf = ({u, v}) => Math.max((u[1] - u[0]) / size[0], (v[1] - v[0]) / size[1])
  const close = {u: near("u"), v: near("v")}, whole = 1.1 * unitOf(box)
  const isClose = follows && unitOf(close) > 0, {u, v} = isClose ? close : box
  const middle = zoom > 1 ? [path.u[k], path.v[k]] : [(u[0] + u[1]) / 2, (v[0] + v[1]) / 2]
  const unit = Math.max((isClose ? 1.5 * unitOf(close) : whole) / zoom, 1e-11 * whole)
  return {middle, unit, isMagnified: unit < whole / 4}
}

function between(value, low, high) {
  return Math.max(low, Math.min(high, value))
}

// Only the part near the picture, since a canvas loses far corners to rounding.
function wedge(size, slope, {middle: [u, v]}, reach) {
  const [bottom, top] = [v - 4 * reach, v + 4 * reach]
  const left = size == 2 ? u - reach : between(0, u - reach, u + reach), right = size == 1 ? left : u + reach
  // The edge bends at the tip, and wherever it is cut off.
  const bends = [top, bottom, 0].map((height) => slope * Math.max(height, 0))
  const across = [left, ...bends.map((one) => -one), ...bends.reverse(), right].map((one) => between(one, left, right))
  const up = across.map((value) => between(Math.abs(value) / slope, bottom, top))
  const fill = {u: [...across, right, left], v: [...up, top, top]}
  return {edge: size == 1 ? {u: [left, left], v: [up[0], top]} : {u: across, v: up}, fill}
}

// The solutions of one variable of a box, over the band between its bounds. The bold line of the axes draws them.
function step(interval, {middle: [u, v]}, reach) {
  const [left, right] = interval.map((bound) => between(bound, u - reach, u + reach))
  const [bottom, top] = [v - reach, v + reach], level = between(0, bottom, top)
  const across = [left, left, right, right]
  return {axes: {u: across, v: [top, level, level, bottom]}, fill: {u: across, v: [top, bottom, bottom, top]}}
}

// From close by, the wires are out of sight or not exact: show the edge's line that is nearest.
function solid({wires, dual_wires, slope, names, reach: length, moving: {x}}, k, {angles}, {isMagnified}, reach) {
  const here = [..."hab"].map((key) => x[key][k]), radius = Math.hypot(here[1], here[2])
  const along = [1, slope * (radius ? here[1] / radius : 1), radius ? (slope * here[2]) / radius : 0]
  const foot = Math.max((here[0] + slope * radius) / (1 + slope ** 2), 0)
  const ray = [Math.max(foot - reach, 0), foot + reach].map((t) => along.map((entry) => t * entry))
  const from = isMagnified ? here : [0, 0, 0]
  if (isMagnified) length = Number((reach / 5).toPrecision(1))
  const ends = from.map((_, axis) => from.map((entry, i) => entry + length * (i == axis)))
  const amount = length < 0.01 ? length.toExponential() : length
  const text = names.map((name) => `${name} ${isMagnified ? "+" : "="} ${amount}`)
  return {
    edge: projected(isMagnified ? columnsOf(ray) : wires, angles),
    dual: projected(dual_wires && !isMagnified ? dual_wires : columnsOf([]), angles),
    axes: projected(columnsOf(ends.flatMap((end) => [from, end, [NaN, NaN, NaN]])), angles),
    names: projected({...columnsOf(ends), text}, angles),
  }
}

function outline(cone, k, camera, frame, reach) {
  if (cone.interval) return step(cone.interval, frame, reach)
  if (cone.size == 3) return solid(cone, k, camera, frame, reach)
  const flat = wedge(cone.size, cone.slope, frame, reach)
  return cone.has_dual ? {...flat, dual: wedge(cone.size, 1 / cone.slope, frame, reach).edge} : flat
}

function coneFrame(cone, {position: k, revealed, pins, inner}, camera, frame, handles) {
  const {angles, size} = camera, reach = frame.unit * Math.max(...size), none = {u: [], v: [], text: []}
  const seen = (columns) => projected(columns, angles)
  const shown = {edge: none, dual: none, fill: none, axes: none, names: none, solution: seen(cone.solution)}
  Object.assign(shown, outline(cone, k, camera, frame, reach))
  for (const [name, path] of Object.entries(cone.moving)) {
    shown[name] = seen(rows(path, 0, k + 1))
    shown[`${name}_now`] = seen(rows(path, k, k + 1))
  }
  shown.inner = seen(inner)
  shown.later = seen(rows(cone.moving.x, k + 1, revealed + 1))
  shown.handles = seen({...columnsOf(handles.map(({at}) => at)), ...Object.fromEntries(
    ["text", "marker", "colour"].map((key) => [key, handles.map((handle) => handle[key])])
  )})
  const paths = pins.filter((pin) => pin.cone.space == cone.space).map((pin) => {
    const {u, v} = seen(pin.cone.moving.x)
    return {...pin, x: u, y: v}
  })
  const range = (i) => ({start: frame.middle[i] - (frame.unit * size[i]) / 2, end: frame.middle[i] + (frame.unit * size[i]) / 2})
  const layers = Object.entries(shown).map(([name, data]) => [name, {data}])
  return {...cone.fixed, x_range: range(0), y_range: range(1), ...Object.fromEntries(layers), pinned: pinLayers(paths).pinned}
}
