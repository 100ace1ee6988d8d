/* global passOnClicks, saveWhatArrives */

// A formula may be anyone's, so it gets no links, no HTML, and neither endless macros nor huge boxes.
const UNTRUSTED = {trust: false, maxExpand: 200, maxSize: 10, strict: "ignore", throwOnError: false, output: "mathml"}

function typeset(root) {
  if (!window.katex) return
  for (const formula of root.querySelectorAll("[data-tex]")) katex.render(formula.dataset.tex, formula, UNTRUSTED)
}

export function render({model, el}) {
  passOnClicks(el, model)
  saveWhatArrives(model)
  const draw = () => {
    const focused = el.getRootNode().activeElement?.id
    el.innerHTML = model.html
    typeset(el)
    if (focused) el.querySelector(`#${focused}`)?.focus()
  }
  model.on("html", draw)
  draw()
}
