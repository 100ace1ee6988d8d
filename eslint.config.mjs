// Python joins the scripts, so they have no imports. Each names what it takes from the others in a
// `global` comment, and what it gives them in an `exported` one.

// Listed here, since a browser's full set would hide a stray `name`, `top` or `event`.
const BROWSER = [
  "addEventListener", "atob", "Blob", "clearInterval", "clearTimeout", "console", "CustomEvent",
  "DecompressionStream", "dispatchEvent", "document", "DOMParser", "fetch", "getComputedStyle",
  "history", "Image", "indexedDB", "location", "MutationObserver", "OffscreenCanvas", "performance",
  "requestAnimationFrame", "ResizeObserver", "Response", "sessionStorage", "setInterval",
  "setTimeout", "URL", "URLSearchParams", "window", "XMLSerializer",
]
const LIBRARIES = ["Bokeh", "katex"]
const RULES = [
  "no-const-assign", "no-dupe-class-members", "no-dupe-keys", "no-redeclare", "no-self-assign",
  "no-undef", "no-unreachable", "no-unsafe-optional-chaining", "no-unused-vars", "use-isnan",
  "valid-typeof",
]

export default [
  {
    files: ["dashboard/_browser/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: Object.fromEntries([...BROWSER, ...LIBRARIES].map((name) => [name, "readonly"])),
    },
    rules: Object.fromEntries(RULES.map((name) => [name, "error"])),
  },
  {
    files: ["dashboard/_browser/{*_widget,handout,save,slow_clicks}.js"],
    languageOptions: {sourceType: "module"},
  },
]
