// Says when the server does not answer, and loads the page again once it is back.
// Bokeh's own reconnection loses what was changed meanwhile, and does not outlive a restart.
/* exported watchConnection, tellOfTrouble */

const MS_BETWEEN_PINGS = 600
const MS_TO_ANSWER = 1000 // with the wait for the next ping, a silent loss shows within 2 s
const MS_OF_SILENCE = 10000 // a busy server or a large download is quiet for less than this
const MS_FIRST_RETRY = 2500, MS_LONGEST_RETRY = 8000
const MS_AFTER_TYPING = 1500 // so that the page does not reload in the middle of a word
const LOST = "The connection to the server is lost, so the results may not match the controls. " +
  "The page will come back by itself, with what you type meanwhile."
const SILENT = "The server does not answer. It may be busy, or the connection may be lost."

function tellOfTrouble(text) {
  Object.assign(document.getElementById("trouble"), {textContent: text, hidden: !text})
}

function watchConnection() {
  let socket, askedAt = null, unsent = 0, lastKey = -Infinity, isRetrying = false, isTold = false
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
  const isClosed = () => socket.readyState > socket.OPEN
  const silence = () => (askedAt == null ? 0 : performance.now() - askedAt)
  const isLost = () => isClosed() || silence() > MS_OF_SILENCE

  function show() {
    const isAway = isClosed() || silence() > MS_TO_ANSWER
    if (isAway || isTold) tellOfTrouble(isAway ? (isLost() ? LOST : SILENT) : "")
    isTold = isAway
    document.body.classList.toggle("lost", isAway)
    if (isLost() && !isRetrying) retry()
  }

  function ping() {
    // An upload holds the ping up behind it, but shows by its progress that the line is alive.
    if (askedAt != null && socket.bufferedAmount < unsent) askedAt = performance.now()
    if (askedAt == null && socket.readyState == socket.OPEN && !document.hidden) {
      // The cheapest message of Bokeh's protocol: a header, no metadata and no content.
      const header = {msgid: `ping-${performance.now()}`, msgtype: "SERVER-INFO-REQ"}
      for (const part of [header, {}, {}]) socket.send(JSON.stringify(part))
      askedAt = performance.now()
    }
    unsent = socket.bufferedAmount
    // Twice, since a page that was busy has yet to read the answers that came meanwhile.
    setTimeout(() => setTimeout(show, 50), MS_TO_ANSWER)
  }

  async function isReachable() {
    const script = document.querySelector("script[src*='bokeh']").src
    const answer = await fetch(script, {method: "HEAD", cache: "no-store"}).catch(() => undefined)
    return answer?.ok
  }

  // Each visitor waits for another time, so that a room does not return all at once.
  async function retry() {
    isRetrying = true
    for (let longest = MS_FIRST_RETRY; isLost(); longest = Math.min(1.5 * longest, MS_LONGEST_RETRY)) {
      await pause(longest * (0.2 + 0.8 * Math.random()))
      while (performance.now() - lastKey < MS_AFTER_TYPING) await pause(200)
      if ((await isReachable()) && isLost() && performance.now() - lastKey > MS_AFTER_TYPING) {
        return location.reload()
      }
    }
    isRetrying = false
  }

  function adopt(opened) {
    socket = opened
    socket.addEventListener("close", show)
    socket.addEventListener("message", () => {
      askedAt = null
      if (isTold) show()
    })
    for (const kind of ["input", "pointerdown"]) addEventListener(kind, () => (lastKey = performance.now()), true)
  }

  // Bokeh opens the page's one socket, and does not give it out.
  window.WebSocket = class extends window.WebSocket {
    constructor(...given) {
      super(...given)
      if (!socket) adopt(this)
    }
  }
  // A server that is still building this page would not answer, so the pings begin after that.
  return () => setInterval(ping, MS_BETWEEN_PINGS)
}
