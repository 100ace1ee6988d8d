// The browser's own slider, which can be given a name and tell its real value on a log scale.
/* global noteChange */

export function render({model, el}) {
  const {label, low, high, step, is_log} = model
  const position = (value) => (is_log ? Math.log10(value) : value)
  const slider = Object.assign(document.createElement("input"), {type: "range", ariaLabel: `${label} slider`})
  Object.assign(slider, {min: position(low), max: position(high), step, ariaValueMin: low, ariaValueMax: high})
  const tell = (value) => (slider.ariaValueNow = slider.ariaValueText = value)
  slider.oninput = () => {
    const at = slider.valueAsNumber, value = Number(is_log ? (10 ** at).toPrecision(2) : at.toPrecision(6))
    model.value = Math.max(low, Math.min(high, value))
    noteChange(model.key, String(model.value))
  }
  const show = () => {
    if (model.value == null) return
    tell(model.value)
    // An echo would tug at the handle while it is held.
    if (!slider.matches(":active")) slider.value = position(Math.max(model.value, low))
  }
  model.on("value", show)
  show()
  el.append(slider)
}
