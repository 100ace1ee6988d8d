"""The plug-in of own-method.toml: Korpelevich's extragradient method."""

import param

import soc_core as soc


@soc.register
class Extragradient(soc.Method):
    key, title = "extragradient", "Extragradient"
    step = param.Number(0.05, bounds=(0, 1), doc="The length of a step.")

    def steps(self, run):
        x, K = run.x0, run.problem.K
        while True:
            trial = K.project(x - self.step * run.F(x))
            x = K.project(x - self.step * run.F(trial))
            yield x
