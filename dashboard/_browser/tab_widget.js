// Its work is in tab.js, which comes with the page and so runs before there is a connection.
export function render({model, view}) {
  dispatchEvent(new CustomEvent("soc-lab-tab", {detail: {model, page: view.model.document}}))
}
