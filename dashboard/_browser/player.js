// One run's figures and table, for the solve view and the handout. It needs no server to play.
/* global onClick, Figure, phiFrame, historyFrame, lawFrame, FRONT, projected, Cone */
/* exported Player */

const SECONDS_A_STEP = 0.6, LONGEST_PLAY = 12, NEAR_PIXELS = 20
const MS_OF_ECHO = 1000 // a row that arrives this soon after a move is the answer to an earlier move
const NO_STEPS = {h: [], a: [], b: [], k: [], text: []}
const NAMES_IN_LINKS = {errors: "convergence"}

class Player {
  // `stage` comes from _plots/player.py, and each picture from _state/picture.py.
  // `move` is as for `Cone`.
  constructor(root, stage, move) {
    root.innerHTML = stage.html
    const part = (this.part = (name) => root.querySelector(`[data-part=${name}]`))
    Object.assign(this, {stage: stage.figures, position: 0, pins: [], movable: [], onMove: () => {}})
    const tappable = (name) => (plot) => onClick(plot, (tap) => this.goNear(name, tap))
    this.cone = new Cone(part("cone"), this.stage.cone, tappable("cone"), move)
    this.figures = {cone: this.cone.figure, phi: new Figure(part("phi"), this.stage.phi.height)}
    for (const name of ["errors", "schedule"]) {
      this.figures[name] = new Figure(part(name), this.stage[name].height, tappable(name))
      this.figures[name].addHold("hold axes", () => this.paint())
    }
    this.byCost = this.figures.errors.addSwitch("against Newton steps", "Draw it against the work done.", () => {
      this.figures.errors.hold.checked = false
      this.paint()
    })
    part("play").onclick = () => (this.timer ? this.stop() : this.play())
    part("step").onclick = () => this.go((this.position + 1) % (this.last + 1))
    part("reset").onclick = () => this.go((this.revealed = 0))
    part("scrubber").oninput = ({target}) => this.go(Number(target.value))
    part("table").onclick = ({target}) => {
      const row = target.closest("tbody tr")
      if (row) this.go(row.sectionRowIndex + 1)
    }
    // For a figure that fills the screen, where the buttons are out of sight.
    for (const {frame} of Object.values(this.figures)) frame.onkeydown = ({key}) => {
      const step = {ArrowLeft: -1, ArrowRight: 1}[key]
      if (step) this.go(Math.max(0, Math.min(this.last, this.position + step)))
    }
  }

  // A picture without figures is of a run that has none yet, or that failed before it began.
  show(picture) {
    const isSameRun = picture.run && picture.run == this.picture?.run, status = this.part("status")
    const at = this.picture?.at
    this.picture = picture
    this.last = picture.history?.k.length ?? 0
    // A longer message would push the figure away from under the pointer.
    status.style.height = this.cone.drag ? `${status.offsetHeight}px` : ""
    status.innerHTML = picture.status
    this.part("run").classList.toggle("absent", !picture.cone)
    if (!picture.cone) {
      status.classList.remove("unrevealed")
      return this.stop()
    }
    this.part("table").innerHTML = picture.table
    this.part("algorithm").innerHTML = picture.algorithm
    this.part("inside").hidden = !picture.inside
    this.part("law").textContent = picture.law?.words ?? ""
    this.part("schedule").hidden = !picture.has_schedule || Boolean(picture.inside)
    this.part("scrubber").max = this.last
    for (const [name, {frame}] of Object.entries(this.figures)) {
      frame.classList.toggle("first", picture.focus?.includes(NAMES_IN_LINKS[name] ?? name) ?? false)
    }
    const isEcho = this.timer || performance.now() - this.movedAt < MS_OF_ECHO
    if (isSameRun && (isEcho || Object.is(picture.at, at))) return this.paint()
    if (!isSameRun) this.revealed = this.last
    this.stop()
    // A long run is thinned, so the row that is asked for may be missing.
    const row = [0, ...picture.history.k].findIndex((k) => k >= picture.at)
    this.position = row < 0 ? this.last : row
    this.paint()
  }

  beginAfresh() {
    this.byCost.checked = false
    this.movedAt = undefined
    for (const figure of Object.values(this.figures)) figure.letGo()
    this.cone.beginAfresh()
    if (this.picture) this.show({...this.picture, run: null})
  }

  go(position) {
    this.stop()
    this.position = position
    this.paint()
    this.movedAt = performance.now()
    this.onMove()
  }

  // Its k, or nothing at the end of the run, which is where any run opens.
  get iteration() {
    return this.position == this.last ? "" : (this.picture.history.k[this.position - 1] ?? 0)
  }

  goNear(name, {sx, sy}) {
    const {x_scale, y_scale} = this.figures[name].view.frame, {history, cone} = this.picture
    let points
    if (name == "cone") {
      const {u, v} = projected(cone.moving.x, cone.size == 3 ? this.cone.angles : FRONT)
      points = u.map((x, k) => [x, v[k], k])
    } else {
      const across = history[this.against(name)]
      points = this.stage[name].series.flatMap((key) => history[key].map((y, i) => [across[i], y, i + 1]))
    }
    const distance = ([x, y]) => Math.hypot(x_scale.compute(x) - sx, y_scale.compute(y) - sy)
    const near = points.filter((point) => point[2] <= this.revealed && distance(point) < NEAR_PIXELS)
    if (near.length) this.go(near.sort((one, other) => distance(one) - distance(other))[0][2])
  }

  against(name) {
    return name == "errors" && this.byCost.checked ? "steps" : "k"
  }

  play() {
    this.go(this.position == this.last ? 0 : this.position)
    this.part("play").textContent = "Pause"
    this.timer = setInterval(() => {
      this.position = Math.min(this.position + 1, this.last)
      this.paint()
      if (this.position == this.last) this.go(this.last)
    }, 1000 * Math.max(0.1, Math.min(SECONDS_A_STEP, LONGEST_PLAY / this.last)))
  }

  stop() {
    this.timer = clearInterval(this.timer)
    this.part("play").textContent = "Play"
  }

  paint() {
    const {picture, position, pins, part} = this
    if (!picture?.cone) return
    const revealed = (this.revealed = Math.max(this.revealed, position)), inside = picture.inside?.[position - 1]
    const moment = {position, revealed, pins, inner: inside?.path ?? NO_STEPS}
    part("inside").innerHTML = inside?.html ?? "<p>The start has no Newton steps. Press Step.</p>"
    const where = `k = ${picture.history.k[position - 1] ?? 0}`, [equation, reason] = picture.story[position]
    Object.assign(part("scrubber"), {value: position, ariaValueText: where})
    part("where").textContent = `${where} ${picture.of_all}`
    part("equation").innerHTML = equation
    part("reason").textContent = reason
    part("status").classList.toggle("unrevealed", revealed < this.last)
    this.markRow()

    this.cone.show(picture.cone, moment, this.movable)
    const note = picture.phi.steps[position].note.replaceAll("\n", ", ")
    this.figures.phi.draw(this.stage.phi.item, phiFrame(picture.phi, moment), `At ${where}, ${note}.`)
    const pinned = {errors: [picture.measure], schedule: ["alpha", "mu"]}
    for (const name of part("schedule").hidden ? ["errors"] : ["errors", "schedule"]) {
      const {item, title, series, alt} = this.stage[name]
      const frame = historyFrame(picture.history, moment, series, pinned[name], this.against(name))
      if (name == "errors") Object.assign(frame, lawFrame(picture.law, picture.history, moment, this.against(name)))
      const ofPins = name == "errors" && pins.length ? ` (pins: ${picture.measure.replace("err", "Err")})` : ""
      this.figures[name].draw(item, {...frame, title: {text: title + (this.last ? ofPins : ": no iterations")}}, alt)
    }
    for (const {frame} of Object.values(this.figures)) frame.dataset.caption = `${where} ${picture.of_all}. ${reason}`
  }

  markRow() {
    const {position, revealed} = this, frame = this.part("table").firstChild
    const all = frame.querySelectorAll("tbody tr")
    all.forEach((row, k) => (row.className = k + 1 == position ? "current" : k < revealed ? "" : "unrevealed"))
    const scroll = () => {
      const row = all[this.position - 1], height = row?.offsetHeight ?? 0, top = row?.offsetTop ?? 0
      frame.scrollTop = Math.max(top + height - frame.clientHeight, Math.min(frame.scrollTop, top - height))
    }
    // Measuring the rows would delay the figures, so it waits until the table has been laid out.
    this.tableSize?.disconnect()
    this.tableSize = new ResizeObserver(scroll)
    this.tableSize.observe(frame)
  }

  remove() {
    this.stop()
    this.tableSize?.disconnect()
    Object.values(this.figures).forEach((figure) => figure.remove())
  }
}
