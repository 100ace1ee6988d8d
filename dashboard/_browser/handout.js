/* global unpack, Player */

const bytes = Uint8Array.from(atob(document.getElementById("runs").textContent), (c) => c.charCodeAt(0))
const unzipped = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))
const [stage, ...runs] = (await new Response(unzipped).text()).split("\n")
const player = new Player(document.getElementById("player"), JSON.parse(stage))
const sliders = document.querySelectorAll("aside input")

function show() {
  let index = 0
  for (const slider of sliders) {
    const texts = JSON.parse(slider.dataset.texts)
    slider.previousElementSibling.textContent = slider.ariaValueText = texts[slider.value]
    index = index * texts.length + Number(slider.value)
  }
  player.show(unpack(runs[index]))
}

for (const slider of sliders) slider.oninput = show
show()

// MathML needs none of KaTeX's fonts.
const statement = document.getElementById("statement")
katex.render(statement.textContent, statement, {output: "mathml", throwOnError: false})
