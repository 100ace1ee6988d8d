// The browser's half of _widgets/tab.py: the address, the history, and the tab's storage.
/* global sendFile, keptFiles, watchConnection, tellOfTrouble */

const MS_BETWEEN_ADDRESSES = 300 // the picture goes first, and Safari refuses over 100 in 30 s
const MS_UNTIL_ASKING = 250 // whether the changes have arrived; their pictures go first
const MS_UNTIL_TIDYING = 5000 // opening the files' database would delay the first picture

// It lasts through a reload and goes with the tab. It may be switched off, or full.
const storage = {
  read(key) {
    try {
      return sessionStorage.getItem(`soc-lab-${key}`)
    } catch {
      return null
    }
  },
  write(key, text) {
    try {
      sessionStorage.removeItem(`soc-lab-${key}`)
      sessionStorage.setItem(`soc-lab-${key}`, text)
    } catch {}
  },
}

class Address {
  constructor(model, onJump) {
    const {place, origin} = JSON.parse(model.address || "{}")
    Object.assign(this, {model, place, origin, jumps: 0})
    model.on("address", () => this.follow(JSON.parse(model.address)))
    addEventListener("popstate", () => {
      Object.assign(this, {place: null, waiting: null})
      onJump()
      model.send_msg(["jump", location.search, ++this.jumps, history.state?.fingerprint ?? ""])
    })
  }

  follow(address) {
    const {place, origin, jumps} = address
    if (jumps != this.jumps) return // it was on its way when Back was pressed
    const isOtherProblem = this.origin && origin && origin != this.origin
    if (this.place && (place != this.place || isOtherProblem)) {
      this.flush()
      this.write("pushState", address)
    } else {
      this.waiting = address
      this.timer ??= setTimeout(() => this.flush(), MS_BETWEEN_ADDRESSES)
    }
    Object.assign(this, {place, origin})
  }

  flush() {
    this.timer = clearTimeout(this.timer)
    if (!this.waiting) return
    this.write("replaceState", this.waiting)
    this.waiting = null
  }

  write(how, {query, fingerprint}) {
    const theme = document.body.classList.contains("dark") ? "&theme=dark" : ""
    history[how]({fingerprint}, "", `?${query}${theme}`)
  }
}

// The changes that the server has not yet said that it has seen.
class Outbox {
  constructor(model, lost) {
    Object.assign(this, {model, count: 0, changes: []})
    for (const [key, text] of lost) this.note(key, text)
  }

  note(key, text) {
    if (this.changes.at(-1)?.key == key) this.changes.pop()
    this.keep([...this.changes, {key, text, number: ++this.count}])
  }

  add(key, text) {
    this.note(key, text)
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.ask(), MS_UNTIL_ASKING)
  }

  ask() {
    if (this.changes.length) this.model.send_msg(["seen", this.count])
  }

  dropUpTo(number) {
    this.keep(this.changes.filter((change) => change.number > number))
  }

  keep(changes) {
    this.changes = changes
    storage.write("changes", JSON.stringify(changes.map(({key, text}) => [key, text])))
  }
}

// A control's tags are its key, and the texts of its options if it counts them: see `Control`.
function textOfChange({model, attr, value, sync}) {
  const [, ...texts] = model.tags
  if (!sync) return undefined // the server's own change
  if (attr == "active") return [value].flat().map((index) => texts[index]).join(",")
  return attr == "value" || attr == "value_input" ? value : undefined
}

const filesOf = (desk) => (desk ? JSON.parse(desk).files : [])

async function attach(model, page) {
  const isReload = performance.getEntriesByType("navigation")[0]?.type == "reload"
  const lost = isReload ? JSON.parse(storage.read("changes") ?? "[]") : []
  let desk = storage.read("desk")
  const outbox = new Outbox(model, lost)
  const address = new Address(model, () => outbox.dropUpTo(Infinity))
  model.on("seen", () => {
    address.flush()
    outbox.dropUpTo(model.seen)
  })
  model.on("desk", () => {
    const unused = filesOf(desk).filter((id) => !filesOf(model.desk).includes(id))
    unused.forEach((id) => keptFiles.forget(id))
    storage.write("desk", (desk = model.desk))
  })
  addEventListener("soc-lab-change", ({detail: {key, text, file}}) => {
    outbox.add(key, text)
    if (file) keptFiles.keep(text, file.name, file.content)
  })
  addEventListener("soc-lab-remove", ({detail: id}) => keptFiles.forget(id))
  page.on_change((event) => {
    const key = event.kind == "ModelChanged" && event.model.tags?.[0], text = key ? textOfChange(event) : undefined
    if (text != null) outbox.add(key, text)
  })
  // A button may undo a change, which must then not come back after a reload.
  addEventListener("click", () => outbox.ask(), true)

  const chosen = lost.filter(([key, id]) => key.startsWith("file.") && id).map(([, id]) => id)
  const ids = [...new Set([...filesOf(desk), ...chosen])]
  for (const id of ids) {
    const file = await keptFiles.find(id)
    if (file) sendFile(model, id, file.name, file.content)
  }
  model.send_msg(["found", desk, lost, isReload])
  outbox.ask()
  startPings()
  setTimeout(() => keptFiles.forgetOld(ids), MS_UNTIL_TIDYING)
}

const startPings = watchConnection()
addEventListener("soc-lab-tab", ({detail: {model, page}}) => attach(model, page), {once: true})

// A figure says so itself if it cannot be built. This is for what throws while it is painted.
for (const kind of ["error", "unhandledrejection"]) {
  addEventListener(kind, ({error, reason = error}) => {
    if (reason?.stack) tellOfTrouble(`A part of this page could not be drawn (${reason.message}). Please reload it.`)
  })
}
