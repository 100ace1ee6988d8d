/* global unpack, element, onClick, Figure */

export function render({model, el}) {
  // Bokeh also reports a click on the axes, the title or the colour bar.
  const tell = ({x, y, sx, sy}) => figure.view.frame.bbox.contains(sx, sy) && model.send_msg([x, y])
  const tellOfTaps = (plot) => onClick(plot, tell)
  const figure = new Figure(element("div", {}, el), model.usual_height, model.is_clickable ? tellOfTaps : undefined)
  const draw = () => {
    const patches = unpack(model.patches)
    if (patches.length) figure.draw(model.item, Object.assign({}, ...patches), model.alt)
  }
  if (model.hold) figure.addHold(model.hold, draw)
  model.on(["item", "patches"], draw)
  model.on("openings", () => (figure.letGo(), draw()))
  model.on("remove", () => figure.remove())
  draw()
}
