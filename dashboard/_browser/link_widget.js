/* global copy */

export function render({model, el}) {
  el.className = "link"
  el.innerHTML = `<input readonly aria-label="lesson link"> <button>Copy link</button>
    <a target="_blank">Open the lesson link</a>`
  const [box, button, link] = el.children
  button.onclick = () => {
    box.select()
    button.textContent = copy(box.value) ? "Copied" : "Press Ctrl+C"
  }
  const draw = () => {
    link.href = `?${model.query}`
    box.value = link.href
    button.textContent = "Copy link"
  }
  model.on("query", draw)
  model.on("after_render", () => el.scrollIntoView({block: "nearest"}))
  draw()
}
