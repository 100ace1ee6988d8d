{
  const page = document.body.classList
  page.toggle("dark", new URLSearchParams(location.search).get("theme") == "dark")
  document.getElementById("theme").onclick = () => {
    const query = new URLSearchParams(location.search)
    page.toggle("dark") ? query.set("theme", "dark") : query.delete("theme")
    history.replaceState(history.state, "", `?${query}`.replaceAll("%2C", ","))
  }
  document.getElementById("fold").onclick = () => page.toggle("folded")
  // A control shows its help to whoever reaches it with Tab, until the next key.
  addEventListener("keydown", ({key}) => page.toggle("tabbing", key == "Tab"))
  addEventListener("pointerdown", () => page.remove("tabbing"))
  for (const link of document.querySelectorAll("header a")) {
    link.onclick = () => void (page.contains("dark") && (link.search += "&theme=dark"))
  }
}
