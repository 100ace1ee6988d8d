/* exported passOnClicks, copy */

// A click on anything with data-ask="name arguments…" goes to Python.
function passOnClicks(root, model) {
  const pass = ({target}) => {
    const request = target.closest("[data-ask]")?.dataset.ask
    if (request) model.send_msg(request.split(" "))
  }
  root.addEventListener("click", pass)
  root.addEventListener("keydown", (event) => event.key == "Enter" && event.target.tagName != "BUTTON" && pass(event))
}

// `navigator.clipboard` is missing on a page that a class reaches by plain http.
function copy(text) {
  const fill = (event) => (event.clipboardData.setData("text/plain", text), event.preventDefault())
  document.addEventListener("copy", fill)
  const isCopied = document.execCommand("copy")
  document.removeEventListener("copy", fill)
  return isCopied
}
