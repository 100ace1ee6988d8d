// Bokeh lets a view hear of changes before it is first rendered, which can take a while after a
// switch of views. Its handler then throws, and the rest of the server's message is lost. The view
// itself needs no such change, since it will be rendered from its model's latest values.
{
  const {prototype} = Bokeh.require("models/layouts/layout_dom").LayoutDOMView, {connect} = prototype
  prototype.connect = function (signal, slot) {
    return connect.call(this, signal, (...given) => {
      try {
        return slot.apply(this, given)
      } catch (error) {
        if (this.el.isConnected) throw error
      }
    })
  }
}
