/* global noteChange */

const MOST_SHOWN = 200 // a file may have 100,000 problems; the box finds the others
const FEW = 12 // a list of at most this many needs no box

export function render({model, el}) {
  el.innerHTML = `<div class="head"><abbr></abbr><span class="aside"></span>
    <button>all</button><button>none</button></div>
    <input type="search" placeholder="narrow the list"><div class="list" role="group"></div>`
  const [title, count, all, none, box, list] = el.querySelectorAll("abbr, span, button, input, .list")
  Object.assign(title, {textContent: model.label, title: model.doc})
  list.ariaLabel = model.label
  box.ariaLabel = `Narrow the list of ${model.label}`
  all.ariaLabel = `Tick all the listed ${model.label}`
  none.ariaLabel = `Untick all the listed ${model.label}`
  let entries = [], ticked = new Set(), sent = model.answered

  function matches() {
    const words = box.value.toLowerCase().split(/\s+/)
    return entries.filter(([, label]) => words.every((word) => label.toLowerCase().includes(word)))
  }

  function showTicks() {
    for (const tick of list.querySelectorAll("input")) tick.checked = ticked.has(tick.value)
    count.textContent = `${ticked.size} of ${entries.length}`
  }

  function showList() {
    const found = matches()
    list.replaceChildren(...found.slice(0, MOST_SHOWN).map(([value, label]) => {
      const row = document.createElement("label")
      row.append(Object.assign(document.createElement("input"), {type: "checkbox", value}), label)
      return row
    }))
    if (found.length > MOST_SHOWN) list.append(`and ${found.length - MOST_SHOWN} more, to which all and none apply too`)
    if (!found.length) list.append("Nothing matches.")
    showTicks()
  }

  function set(values, isTicked) {
    for (const value of values) isTicked ? ticked.add(value) : ticked.delete(value)
    const text = entries.map(([value]) => value).filter((value) => ticked.has(value)).join(",")
    model.send_msg(["change", text, ++sent])
    noteChange(model.key, text)
    showTicks()
  }

  function takeTicks() {
    // The answer to an earlier click would undo the later ones.
    if (model.answered < sent) return
    ticked = new Set(model.ticked.split(",").filter(Boolean))
    showTicks()
  }

  function takeEntries() {
    entries = JSON.parse(model.entries)
    Object.assign(box, {value: "", hidden: entries.length <= FEW})
    showList()
  }

  box.oninput = showList
  list.onchange = ({target}) => set([target.value], target.checked)
  all.onclick = () => set(matches().map(([value]) => value), true)
  none.onclick = () => set(matches().map(([value]) => value), false)
  model.on("entries", takeEntries)
  model.on(["ticked", "answered"], takeTicks)
  takeEntries()
  takeTicks()
}
