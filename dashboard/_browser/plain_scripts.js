// Panel passes a component's script through a TypeScript compiler, once for every instance. Ours
// are plain JavaScript, so the page opens sooner without that. React's components do need it.
// This is only for speed, so where Panel's internals are not as we know them, it does nothing.
{
  const prototype = Bokeh.Models?.["panel.models.esm.ReactiveESM"]?.prototype, compile = prototype?.compile
  if (compile) {
    prototype.compile = function (...given) {
      const isPlain = this.sucrase_transforms?.includes("jsx") === false && typeof this.esm == "string"
      return isPlain ? this.esm : compile.apply(this, given)
    }
  }
}
