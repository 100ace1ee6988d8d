// The player with the tools that only the live view has. It asks Python for what it cannot do.
/* global unpack, Player, passOnClicks, copy */

export function render({model, el}) {
  const player = new Player(el, JSON.parse(model.stage), (name, point) => model.send_msg([name, ...point]))
  const {part} = player
  part("tools").insertAdjacentHTML("beforeend", model.esm_constants.tools)
  passOnClicks(el, model)
  part("block").onchange = ({target}) => target.reportValidity() && model.send_msg(["block", +target.value || 1])
  part("copy").onclick = () => {
    copy(part("code").textContent)
    part("code").hidden = !part("code").hidden
  }
  model.on("msg:custom", ({name, text}) => {
    const href = URL.createObjectURL(new Blob([text]))
    Object.assign(document.createElement("a"), {href, download: name}).click()
  })

  function show() {
    const picture = Object.assign({}, ...unpack(model.picture))
    Object.assign(player, {movable: picture.movable ?? [], pins: unpack(model.pins)})
    player.show(picture)
    part("code").textContent = picture.code
    part("pins").innerHTML = picture.pin_list
    part("pin").disabled = !picture.can_pin
    part("solution").textContent = picture.is_solved ? "Download solution" : "Download last point"
    part("blocks").hidden = !(picture.blocks > 1)
    Object.assign(part("block"), {max: picture.blocks, value: picture.block})
  }
  model.on(["picture", "pins"], show)
  model.on("remove", () => player.remove())
  show()
}
