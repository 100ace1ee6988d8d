"""What a study costs beyond its runs, and whether a method that is listed twice ties with itself.

python -m benchmarks.studies
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import soc_core as soc


def twice():
    problems = soc.family("hao2022-random", n=800, seed=range(5))
    runs = soc.compare(problems, {"first": soc.ReSNA(), "second": soc.ReSNA()}, progress=False)
    first, second = (runs.seconds[runs.method == name].median() for name in ("first", "second"))
    print(
        f"ReSNA twice at n = 800: {first:.3f} s and {second:.3f} s, a ratio of {first / second:.2f}"
    )


def knowing(problem, x0):
    """The cheapest run there can be, so that the study's own cost shows."""
    return problem.b


def many(count, store):
    """In a process of its own, so that the peak of memory is this study's."""
    problems = [soc.linear([[1]], [1 + k], [1]) for k in range(count // 100)]
    methods = {f"method {k}": knowing for k in range(5)}
    soc.compare(problems[:1], methods, progress=False)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    def milliseconds_a_run(work):
        started = time.perf_counter()
        work()
        return 1000 * (time.perf_counter() - started) / count

    def study():
        soc.compare(problems, methods, soc.random_starts(20), store=store, progress=False)

    took = milliseconds_a_run(study)
    memory = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / count
    where = "in a store" if store else "in memory"
    line = f"{count} runs {where}; for each, {took:.3f} ms and {memory:.2f} kB"
    if store:
        again = milliseconds_a_run(study)
        ranked = milliseconds_a_run(lambda: soc.profile(soc.load_runs(store)))
        line += f", {store.stat().st_size / count:.0f} bytes on disk"
        line += f", {again:.3f} ms to reuse, and {ranked:.3f} ms to read and rank"
    return line


def main():
    twice()
    with tempfile.TemporaryDirectory() as folder:
        for count in (10_000, 100_000):
            for store in (None, Path(folder, f"{count}.db")):
                with ProcessPoolExecutor(1) as apart:
                    print(apart.submit(many, count, store).result())


if __name__ == "__main__":
    main()
