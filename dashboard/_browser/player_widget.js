// The player with the tools that only the live view has. It asks Python for what it cannot do.
/* global unpack, Player, noteChange, passOnClicks, saveWhatArrives, copy */

export function render({model, el}) {
  const player = new Player(el, JSON.parse(model.stage), (name, point) => model.send_msg([name, ...point]))
  const {part} = player
  function change(key, value) {
    model.send_msg(["change", key, String(value)])
    noteChange(key, String(value))
  }
  part("tools").insertAdjacentHTML("beforeend", model.esm_constants.tools)
  passOnClicks(el, model)
  part("block").onchange = ({target}) => target.reportValidity() && change("block", +target.value || 1)
  part("copy").onclick = () => {
    copy(part("code").textContent)
    part("code").hidden = !part("code").hidden
  }
  saveWhatArrives(model)
  // A row that a link has asked for, or that is open, is part of the state while the visitor moves.
  player.onMove = () => {
    const {at, is_open} = player.picture
    if (Number.isInteger(at) || is_open) change("at_iteration", player.iteration)
  }
  part("open").onclick = () => {
    change("at_iteration", player.iteration)
    change("show_inside", !player.picture.is_open)
  }
  const law = player.figures.errors.addSwitch("law", "Show what our error law predicts for Err.", () => change("show_law", law.checked))

  function show() {
    const picture = Object.assign({}, ...unpack(model.picture))
    Object.assign(player, {movable: picture.movable ?? [], pins: unpack(model.pins)})
    player.show(picture)
    part("open").ariaPressed = Boolean(picture.is_open)
    law.checked = Boolean(picture.shows_law)
    law.parentElement.hidden = !picture.has_law
    part("code").textContent = picture.code
    part("pins").innerHTML = picture.pin_list
    part("pin").disabled = !picture.can_pin
    part("solution").textContent = picture.is_solved ? "Download solution" : "Download last point"
    part("blocks").hidden = !(picture.blocks > 1)
    Object.assign(part("block"), {max: picture.blocks, value: picture.block})
  }
  model.on(["picture", "pins"], show)
  model.on("openings", () => {
    part("code").hidden = true
    player.beginAfresh()
  })
  model.on("remove", () => player.remove())
  show()
}
