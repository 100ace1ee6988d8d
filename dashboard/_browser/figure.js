// A Bokeh figure in a document of its own, which no server follows. See _plots/patches.py.
/* exported unpack, element, onClick, Figure */

const SCALES = ["x_range", "y_range", "colours"]
const CORNERS = '<svg viewBox="0 0 16 16"><path d="M1 6V1h5M10 1h5v5M15 10v5h-5M6 15H1v-5"/></svg>'

// JSON has no NaN and no matrices.
function unpack(text) {
  return JSON.parse(text, (_, value) => {
    if (!value?.shape) return value ?? NaN
    const {ndarray} = Bokeh.require("core/util/ndarray")
    return ndarray(value.flat, {dtype: "float64", shape: value.shape})
  })
}

function element(tag, properties, parent) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties))
}

// Bokeh takes any two quick clicks for a double one, however far apart they are.
function onClick(plot, action) {
  for (const kind of ["tap", "doubletap"]) plot.on_event(kind, action)
}

class Figure {
  // `prepare(plot)` is called for each new figure, before it is drawn.
  constructor(frame, height, prepare = () => {}) {
    Object.assign(this, {frame, prepare, turn: Promise.resolve()})
    frame.classList.add("figure")
    frame.style.setProperty("--height", height)
    this.host = element("div", {className: "plot", role: "figure"}, frame)
    this.strip = element("div", {className: "strip"}, frame)
    const onclick = () => (document.fullscreenElement ? document.exitFullscreen() : frame.requestFullscreen())
    const fill = {className: "fill", title: "Fill the screen", innerHTML: CORNERS, onclick}
    this.fill = element("button", {...fill, hidden: !document.fullscreenEnabled}, this.strip)
    // Colours are read from the page's theme at each repaint.
    this.theme = new MutationObserver(() => {
      this.view?.canvas_view.primary.clear() // a repaint leaves its outermost pixels
      this.view?.request_repaint()
    })
    this.theme.observe(document.body, {attributeFilter: ["class", "data-jp-theme-name"]})
  }

  get view() {
    return this.views?.roots[0]
  }

  named(name) {
    return this.doc.get_model_by_name(name)
  }

  add(tag, properties) {
    return this.strip.insertBefore(element(tag, properties, this.strip), this.fill)
  }

  addSwitch(text, title, onchange) {
    const label = this.add("label", {})
    const box = element("input", {type: "checkbox", title, onchange}, label)
    label.append(text)
    return box
  }

  addHold(text, redraw) {
    this.hold = this.addSwitch(text, "Keep these scales while the settings change.", redraw)
  }

  letGo() {
    if (this.hold) this.hold.checked = false
  }

  // `alt` is what a screen reader says after the title.
  draw(item, patch, alt) {
    return this.inTurn(async () => {
      const isNew = item != this.item
      if (isNew) {
        this.clear()
        if (!item) return
        this.doc = Bokeh.require("document").Document.from_json(JSON.parse(item))
        this.item = item
        this.prepare(this.doc.roots()[0])
      }
      this.apply(patch, !isNew && this.hold?.checked)
      this.host.ariaLabel = `${this.named("title").text}. ${alt}`
      if (isNew) this.views = await Bokeh.embed.add_document_standalone(this.doc, this.host)
      this.fault?.remove()
    })
  }

  apply(patch, isHeld) {
    for (const [name, change] of Object.entries(patch)) {
      // Skipping what is unchanged saves a layout.
      const text = JSON.stringify(change)
      if (this.applied[name] == text || (isHeld && SCALES.includes(name))) continue
      this.applied[name] = text
      const model = this.named(name), {columns, ...attributes} = change
      model.setv(attributes)
      if (!columns) continue
      const byField = Object.entries(columns).map(([key, all]) => [model.glyph[key]?.field ?? key, all])
      model.data_source.data = Object.fromEntries(byField)
    }
  }

  clear() {
    this.views?.roots.forEach((view) => Bokeh.index.delete(view))
    this.doc?.clear()
    if (this.doc) Bokeh.documents.splice(Bokeh.documents.indexOf(this.doc), 1)
    Object.assign(this, {item: "", doc: null, views: null, applied: {}})
  }

  remove() {
    this.theme.disconnect()
    this.inTurn(() => this.clear())
  }

  inTurn(action) {
    return (this.turn = this.turn.then(action).catch((error) => this.fail(error)))
  }

  // What is half drawn goes, and the next data get a new figure.
  fail(error) {
    console.error(error)
    const textContent = `This figure could not be drawn (${error.message}). Change a setting, or reload the page.`
    this.fault?.remove()
    this.fault = element("p", {className: "fault", role: "alert", textContent}, this.frame)
    try {
      this.clear()
    } catch {
      Object.assign(this, {item: "", doc: null, views: null, applied: {}})
    }
  }
}
