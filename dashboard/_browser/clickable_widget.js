/* global passOnClicks, saveWhatArrives */

// A formula may be anyone's, so it gets no links, no HTML, and neither endless macros nor huge boxes.
const UNTRUSTED = {trust: false, maxExpand: 200, maxSize: 10, strict: "ignore", throwOnError: false, output: "mathml"}

// Chromium ignores MathML's `mathvariant`, so these letters are replaced by Unicode's own. Each alphabet
// runs from its capital A to its small z, except for some letters that Unicode has elsewhere.
const ALPHABETS = {
  "double-struck": {start: 0x1d538, elsewhere: "ℂℍℕℙℚℝℤ"},
  script: {start: 0x1d49c, elsewhere: "ℬℰℱℋℐℒℳℛℯℊℴ"},
  fraktur: {start: 0x1d504, elsewhere: "ℭℌℑℜℨ"},
}
const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

function inAlphabet(letter, {start, elsewhere}) {
  const known = [...elsewhere].find((one) => one.normalize("NFKD") == letter)
  return known ?? String.fromCodePoint(start + LETTERS.indexOf(letter))
}

function typeset(root) {
  if (!window.katex) return
  for (const formula of root.querySelectorAll("[data-tex]")) katex.render(formula.dataset.tex, formula, UNTRUSTED)
  for (const name of root.querySelectorAll("mi[mathvariant]")) {
    const alphabet = ALPHABETS[name.getAttribute("mathvariant")]
    if (alphabet) name.textContent = name.textContent.replace(/[A-Za-z]/g, (letter) => inAlphabet(letter, alphabet))
  }
}

export function render({model, el}) {
  passOnClicks(el, model)
  saveWhatArrives(model)
  const draw = () => {
    const focused = el.getRootNode().activeElement?.id
    el.innerHTML = model.html
    typeset(el)
    if (focused) el.querySelector(`#${focused}`)?.focus()
  }
  model.on("html", draw)
  draw()
}
