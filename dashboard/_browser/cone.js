// The cone's figure in use: turning, zooming, following, and dragging its start and its b.
/* global element, Figure, FRONT, framing, coneFrame */
/* exported Cone */

const ZOOM = 3, MS_BETWEEN_MOVES = 120
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}

class Cone {
  // `move(name, point)` gets a handle that has been dragged.
  constructor(frame, {item, height, angles}, prepare, move) {
    Object.assign(this, {item, angles, firstAngles: angles, move, size: [260, 200], zoom: 1, buttons: {}})
    const figure = (this.figure = new Figure(frame, height, (plot) => (prepare(plot), this.listen(plot))))
    figure.add("button", {textContent: "−", ariaLabel: "Zoom out", onclick: () => this.magnify(1 / ZOOM)})
    figure.add("button", {textContent: "+", ariaLabel: "Zoom in", onclick: () => this.magnify(ZOOM)})
    const title = "Zoom in as the iterates close in."
    this.follow = figure.addSwitch("follow", title, () => this.magnify(1 / this.zoom))
    this.hint = figure.add("span", {className: "aside"})
    // A pinch on a touchpad comes as this too. The plain wheel has to scroll the page.
    frame.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !document.fullscreenElement) return
      event.preventDefault()
      this.magnify(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100))
    })
    for (const name of ["start", "b"]) this.addHandle(name)
  }

  beginAfresh() {
    Object.assign(this, {zoom: 1, angles: this.firstAngles})
    this.follow.checked = false
  }

  magnify(factor) {
    this.zoom = Math.max(1 / ZOOM ** 2, Math.min(1e11, this.zoom * factor))
    if (Math.abs(this.zoom - 1) < 1e-6) this.zoom = 1
    this.draw()
  }

  listen(plot) {
    const {inner_width, inner_height} = plot.properties
    plot.on_change([inner_width, inner_height], () => {
      this.size = [plot.inner_width || 1, plot.inner_height || 1]
      this.draw()
    })
    let from
    plot.on_event("panstart", () => (from = this.angles))
    plot.on_event("pan", ({delta_x, delta_y}) => {
      if (this.data.size != 3) return
      const elevation = Math.max(-1.5, Math.min(1.5, from.elevation + delta_y / 80))
      this.angles = {azimuth: from.azimuth + delta_x / 80, elevation}
      this.draw()
    })
  }

  // A button over the canvas, so that a finger and the arrow keys move it too.
  addHandle(name) {
    const ariaLabel = `Move ${name == "b" ? "b" : "the start"}, by dragging or with the arrow keys`
    const button = (this.buttons[name] = element("button", {className: "handle", ariaLabel, hidden: true}, this.figure.host))
    const take = () => (this.drag = {name, from: this.handles.find((one) => one.name == name).at, frame: this.frame})
    button.onpointerdown = (first) => {
      button.setPointerCapture(first.pointerId)
      take()
      button.onpointermove = ({x, y}) => this.shift(x - first.x, y - first.y)
    }
    button.onlostpointercapture = () => this.drop((button.onpointermove = null))
    button.onkeydown = (event) => {
      if (!ARROWS[event.key]) return
      event.preventDefault()
      event.stopPropagation()
      take()
      this.shift(...ARROWS[event.key].map((sign) => 10 * sign))
      this.drop()
    }
  }

  shift(right, down) {
    const {name, from, frame: {unit}} = this.drag, grid = 10 ** Math.floor(Math.log10(4 * unit))
    const round = (value) => Number((Math.round(value / grid) * grid).toPrecision(12))
    this.moved = {name, at: [round(from[0] - down * unit), round(from[1] + right * unit), 0], isSent: false}
    this.timer ??= setTimeout(() => this.send(), MS_BETWEEN_MOVES)
    this.draw()
  }

  send() {
    this.timer = clearTimeout(this.timer)
    if (!this.moved || this.moved.isSent) return
    const {name, at} = Object.assign(this.moved, {isSent: true})
    this.move(name, at.slice(0, 2).map((entry) => entry * this.data.handles[name].scale))
  }

  drop() {
    this.send()
    this.drag = null
    this.draw()
  }

  show(data, moment, movable) {
    if (data != this.data && !this.drag) this.moved = null
    if (data.space != this.data?.space) this.zoom = 1
    Object.assign(this, {data, moment, movable: movable.filter((name) => data.handles[name] && data.is_plane)})
    const dragged = this.movable.map((name) => (name == "b" ? name : "the start")).join(" or ")
    this.hint.textContent = data.size == 3 ? "drag to turn" : dragged && `drag ${dragged}`
    this.draw()
  }

  async draw() {
    const {data, moment, moved, size, zoom} = this
    const camera = {angles: data.size == 3 ? this.angles : FRONT, size, zoom, follows: this.follow.checked}
    this.frame = this.drag?.frame ?? framing(data, moment, camera)
    this.handles = Object.entries(data.handles).map(([name, handle]) => ({...handle, name, ...(moved?.name == name && moved)}))
    const alt = `${data.moving.x.text[moment.position]} at this iteration.`
    await this.figure.draw(this.item, coneFrame(data, moment, camera, this.frame, this.handles), alt)
    // A repaint may move the frame. On a busy page, Bokeh 3.9 may never resolve `view.ready` for it.
    this.figure.view?.repainted.connect(this.placeHandles, this)
    this.placeHandles()
  }

  placeHandles() {
    const {middle, unit} = this.frame, area = this.figure.view?.frame.bbox
    for (const [name, button] of Object.entries(this.buttons)) {
      const [up, across] = this.handles.find((one) => one.name == name)?.at ?? []
      const x = area?.hcenter + (across - middle[0]) / unit, y = area?.vcenter - (up - middle[1]) / unit
      button.hidden = !this.movable.includes(name) || !(area?.contains(x, y) || this.drag?.name == name)
      Object.assign(button.style, {left: `${x}px`, top: `${y}px`})
    }
  }
}
