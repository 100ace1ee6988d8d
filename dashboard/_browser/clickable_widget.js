/* global passOnClicks, saveWhatArrives */

export function render({model, el}) {
  passOnClicks(el, model)
  saveWhatArrives(model)
  const draw = () => {
    const focused = el.getRootNode().activeElement?.id
    el.innerHTML = model.html
    if (focused) el.querySelector(`#${focused}`)?.focus()
  }
  model.on("html", draw)
  draw()
}
