const SVG = "http://www.w3.org/2000/svg"
const MARGIN = 4 // pixels between any text and the edge of the file
const KEY = {row: 20, line: 28, gap: 6, font: "13px"}
const DASHES = {dashed: "6", dotted: "2,4"}

function add(parent, tag, attributes) {
  const child = parent.appendChild(document.createElementNS(SVG, tag))
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value)
  return child
}

// The curves whose legend stands on the page, beside the figure: the smoothing functions, whose
// source has a column of labels, and the pinned runs.
function namedOnThePage(view) {
  const curves = view.model.document.get_model_by_name("curves")?.data
  if (curves?.label) {
    return curves.label.map((label, k) => ({label, colour: curves.colour[k], dash: curves.dash[k]}))
  }
  if (!view.model.document.get_model_by_name("pinned")?.get_length()) return []
  return [...view.el.getRootNode().querySelectorAll("[data-part=pins] > span")].map((entry) => {
    const words = [...entry.childNodes].filter((node) => node.nodeName != "BUTTON")
    const label = words.map((node) => node.textContent).join("").trim()
    // The run of the page has no colour of its own: it is the figure's solid curves.
    return {label, colour: entry.style.borderColor || "none", dash: "dashed"}
  })
}

function addKey(svg, entries, {left, top, ink}) {
  entries.forEach(({label, colour, dash}, k) => {
    const y = top + (k + 0.5) * KEY.row
    const stroke = {stroke: colour, "stroke-width": 2.5, "stroke-dasharray": DASHES[dash] ?? "none"}
    add(svg, "line", {x1: left, x2: left + KEY.line, y1: y, y2: y, ...stroke})
    const font = {fill: ink, "font-family": "helvetica", "font-size": KEY.font}
    add(svg, "text", {x: left + KEY.line + KEY.gap, y, dy: "0.35em", ...font}).textContent = label
  })
}

// Bokeh draws a legend a little lower than on the screen, and lets a wide one run off the side.
// So the file grows until it holds all its text, but for labels that the frame clips on purpose.
function growToHoldText(svg, paper) {
  const whole = svg.getBoundingClientRect()
  const texts = [...svg.querySelectorAll("text")].filter((text) => !text.closest("[clip-path]"))
  const boxes = texts.map((text) => text.getBoundingClientRect())
  const width = Math.ceil(Math.max(whole.right, ...boxes.map((box) => box.right + MARGIN)) - whole.left)
  const height = Math.ceil(Math.max(whole.bottom, ...boxes.map((box) => box.bottom + MARGIN)) - whole.top)
  svg.setAttribute("width", width)
  svg.setAttribute("height", height)
  svg.prepend(add(svg, "rect", {width, height, fill: paper}))
}

// Bokeh exports SVG only from a plot drawn as SVG, which is slow; so draw a twin off the screen.
async function asSvg(view) {
  const backend = view.model.output_backend
  view.model.setv({output_backend: "svg"}, {silent: true, sync: false})
  const twin = await Bokeh.require("core/build_views").build_view(view.model, {parent: null})
  view.model.setv({output_backend: backend}, {silent: true, sync: false})
  const stage = document.body.appendChild(document.createElement("div"))
  const {width, height} = view.bbox
  stage.style.cssText = `position: fixed; left: -9999px; top: 0; width: ${width}px; height: ${height}px`
  twin.build(stage)
  // A legend beside the frame has its true size only once the browser has laid it out.
  // We paint it ourselves, since on a busy page Bokeh 3.9 may never resolve `twin.ready`.
  for (let round = 0; round < 4; round++) {
    await new Promise(requestAnimationFrame)
    twin.request_layout(true)
    twin.repaint()
  }
  const exported = twin.export("svg").ctx.get_serialized_svg(true)
  const theme = getComputedStyle(twin.el)
  const [ink, paper] = ["--ink", "--paper"].map((name) => theme.getPropertyValue(name))
  twin.remove()

  // Text can be measured only while it is part of the page.
  const svg = stage.appendChild(new DOMParser().parseFromString(exported, "image/svg+xml").documentElement)
  addKey(svg, namedOnThePage(view), {left: view.frame.bbox.left, top: height, ink})
  growToHoldText(svg, paper)
  stage.remove()
  return new Blob([new XMLSerializer().serializeToString(svg)], {type: "image/svg+xml"})
}

// From the SVG, since the canvas has only the screen's few pixels.
async function asPng(svg, width) {
  const image = Object.assign(new Image(), {src: URL.createObjectURL(svg)})
  await image.decode()
  const canvas = new OffscreenCanvas(width, Math.round((width * image.height) / image.width))
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  return canvas.convertToBlob()
}

export default async ({format}, tool) => {
  const view = [...Bokeh.index.all_views()].find((v) => v.model.toolbar?.tools.includes(tool))
  const svg = await asSvg(view)
  const href = URL.createObjectURL(format == "png" ? await asPng(svg, 2000) : svg)
  Object.assign(document.createElement("a"), {href, download: `figure.${format}`}).click()
}
