/* global noteChange, passOnClicks */

export function render({model, el}) {
  let unsent // the box in which the visitor is typing
  el.className = "fields"
  passOnClicks(el, model)
  el.oninput = ({target}) => (unsent = target)
  el.onchange = ({target}) => {
    unsent = null
    model.send_msg(["change", target.dataset.key, target.value])
    noteChange(target.dataset.key, target.value)
  }
  function show() {
    const {texts} = JSON.parse(model.values)
    for (const field of el.querySelectorAll("[data-key]")) {
      if (field != unsent) field.value = texts[field.dataset.key]
    }
  }
  function draw() {
    el.innerHTML = model.html
    show()
  }
  model.on("values", show)
  model.on("html", draw)
  draw()
}
