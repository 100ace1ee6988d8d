/* global noteChange, sendFile */

export function render({model, el}) {
  el.innerHTML = `<p class="aside"></p>
    <div class="drop"><label><input type="file"><span></span></label>
    <button title="Do without this file, and delete the browser's copy.">✕</button></div>`
  const [purpose, input, words, remove] = el.querySelectorAll("p, input, span, button")
  const most = model.most_bytes
  purpose.textContent = input.ariaLabel = model.purpose

  function show() {
    const [, name] = model.held
    words.textContent = name ?? "Drop a file here, or click to choose one."
    Object.assign(remove, {hidden: !name, ariaLabel: `Remove ${name}`})
  }

  input.onchange = async () => {
    const [file] = input.files
    if (!file) return
    const content = file.size <= most ? await file.arrayBuffer().catch(() => undefined) : undefined
    input.value = "" // or the same file, once edited, could not be chosen again
    if (!content) {
      const reason = file.size > most ? `is larger than ${most / 1e6} MB, so open it from Python` : "could not be read"
      const [, held] = model.held
      words.textContent = `${file.name} ${reason}.${held ? ` ${held} is still in use.` : ""}`
      return
    }
    const id = `${Date.now()}-${Math.random().toString(36).slice(2)}`
    words.textContent = `Sending ${file.name}…`
    noteChange(model.key, id, {name: file.name, content})
    sendFile(model, id, file.name, content)
  }
  remove.onclick = () => {
    // The state may go on naming it, for Back, so tab.js would not delete it unasked.
    dispatchEvent(new CustomEvent("soc-lab-remove", {detail: model.held[0]}))
    model.send_msg(["remove"])
    noteChange(model.key, "")
  }
  model.on("held", show)
  show()
}
