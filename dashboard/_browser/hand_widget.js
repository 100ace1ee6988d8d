// The hand's lap. It plays without the server, which hears only of the time at which it stops.
/* global unpack, element, Figure, noteChange */

const SPEED = 0.5 // of real time, at which three figures are too quick to follow
const FIGURES = 3, HEIGHT = 320

class HandPlayer {
  // `tell(time)` is called when the playing is paused or ends.
  constructor(root, tell) {
    this.tell = tell
    const title = "Carry the load to the end of its lap, in slow motion."
    const onclick = () => (this.playing ? this.pause() : this.play())
    this.button = element("button", {className: "play", textContent: "Play", disabled: true, title, onclick}, root)
    const row = element("div", {className: "figures"}, root)
    this.figures = Array.from({length: FIGURES}, () => new Figure(element("div", {}, row), HEIGHT))
  }

  load(lap) {
    this.lap = lap
    this.button.disabled = false
  }

  get last() {
    return this.lap.times.length - 1
  }

  // The times are evenly spaced from 0, and the nearest one is drawn.
  draw(time) {
    this.index = Math.min(this.last, Math.round(time / this.lap.times[1]))
    const drawn = this.lap.figures.map(({item, patches, alt}, k) => this.figures[k].draw(item, patches[this.index], alt))
    return Promise.all(drawn)
  }

  async play() {
    const from = this.index == this.last ? 0 : this.lap.times[this.index]
    const playing = (this.playing = {began: performance.now()})
    this.button.textContent = "Pause"
    // The clock chooses each frame, so a slow browser skips some and does not fall behind.
    while (this.playing == playing) {
      const drawn = this.draw(from + (SPEED * (performance.now() - playing.began)) / 1000)
      if (this.index == this.last) return this.pause()
      await drawn
      await new Promise(requestAnimationFrame)
    }
  }

  pause() {
    this.stop()
    this.tell(this.lap.times[this.index])
  }

  stop() {
    this.playing = null
    this.button.textContent = "Play"
  }

  remove() {
    this.stop()
    this.figures.forEach((figure) => figure.remove())
  }
}

export function render({model, el}) {
  let told
  const player = new HandPlayer(el, (time) => {
    told = time
    model.send_msg(String(time))
    noteChange("hand_time", String(time))
  })
  function show() {
    player.stop()
    if (player.lap) player.draw(model.time)
  }
  function load() {
    if (model.lap) player.load(unpack(model.lap))
    show()
  }
  model.on("time", () => {
    // The answer to a pause can arrive after Play has been pressed again, and must not stop it.
    const isEcho = player.playing && model.time == told
    told = undefined
    if (!isEcho) show()
  })
  model.on("openings", show)
  model.on("lap", load)
  model.on("remove", () => player.remove())
  load()
}
