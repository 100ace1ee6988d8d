// Bokeh takes a pointer that rests for 300 ms for a "press", which neither clicks nor drags. A slow
// hand or a busy page would so lose its click. In our figures a press only opens a tool's menu.

export default () => {
  const {prototype} = Bokeh.require("core/ui_gestures").UIGestures
  if (prototype.waitForPress) return
  prototype.waitForPress = prototype._start_timeout
  prototype._start_timeout = function () {
    // A notebook may hold other people's figures too. Ours have this mark from plot.css.
    const isOurs = getComputedStyle(this.hit_area).getPropertyValue("--soc-lab-plot")
    const hasMenu = this.hit_area.shadowRoot?.querySelector(".bk-tool-chevron")
    if (!isOurs || hasMenu) this.waitForPress()
  }
}
