// Panel passes a component's script through a TypeScript compiler, once for every instance. Ours
// are plain JavaScript, so the page opens sooner without that. React's components do need it.
{
  const {prototype} = Bokeh.Models["panel.models.esm.ReactiveESM"], {compile} = prototype
  prototype.compile = function () {
    return this.sucrase_transforms.includes("jsx") ? compile.call(this) : this.esm
  }
}
