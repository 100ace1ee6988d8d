/* exported noteChange, passOnClicks, saveWhatArrives, copy */

// For tab.js, which keeps each change of the state until the server has seen it.
function noteChange(key, text, file) {
  dispatchEvent(new CustomEvent("soc-lab-change", {detail: {key, text, file}}))
}

// A click on anything with data-ask="name arguments…" goes to Python.
function passOnClicks(root, model) {
  const pass = ({target, detail}) => {
    const asker = target.closest("[data-ask]")
    // Such a button goes when it is pressed, so a double click would press the next one too.
    if (!asker || (detail > 1 && "once" in asker.dataset)) return
    const [name, ...values] = asker.dataset.ask.split(" ")
    model.send_msg([name, ...values])
    if (name == "change") noteChange(...values)
  }
  root.addEventListener("click", pass)
  root.addEventListener("keydown", (event) => event.key == "Enter" && event.target.tagName != "BUTTON" && pass(event))
}

function saveWhatArrives(model) {
  model.on("msg:custom", ({name, text}) => {
    const href = URL.createObjectURL(new Blob([text]))
    Object.assign(document.createElement("a"), {href, download: name}).click()
  })
}

// `navigator.clipboard` is missing on a page that a class reaches by plain http.
function copy(text) {
  const fill = (event) => (event.clipboardData.setData("text/plain", text), event.preventDefault())
  document.addEventListener("copy", fill)
  const isCopied = document.execCommand("copy")
  document.removeEventListener("copy", fill)
  return isCopied
}
