/* global unpack, element, onClick, Figure */

export function render({model, el}) {
  const tellOfTaps = (plot) => onClick(plot, ({x, y}) => model.send_msg([x, y]))
  const figure = new Figure(element("div", {}, el), model.usual_height, model.is_clickable ? tellOfTaps : undefined)
  const draw = () => {
    const patches = unpack(model.patches)
    if (patches.length) figure.draw(model.item, Object.assign({}, ...patches), model.alt)
  }
  if (model.hold) figure.addHold(model.hold, draw)
  model.on(["item", "patches"], draw)
  model.on("remove", () => figure.remove())
  draw()
}
