"""Race unjag against other renderers, and against its own plain sampling. Prints Markdown tables.

The parts:
  models     the time to an error on the models and textures that --model names, against Mitsuba
  error      the time to an RMSE of 0.002, against the fastest peer
  speed      samples a second, and the time and memory for loading a mesh
  tolerance  --tolerance against --pattern sobol, on every built-in scene

The peers come from their own distributions:
  apt install povray libllvm19
  pip install mitsuba numpy OpenEXR pillow trimesh
"""

import argparse
import math
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import models
import plot
from curves import Curve, Truth, climb, seconds_to
from ours import Unjag
from peers import PEERS, Mitsuba, PovRay, Shot
from scenes import FILTERS, RACE_SCENES, Scenes

PARTS = ("models", "error", "speed", "tolerance")
ROOT = Path(__file__).resolve().parents[2]


def table(title: str, columns: str, rows: Iterable[Iterable[object]]) -> None:
    """Print each row as soon as it is known."""
    print(f"\n## {title}\n\n| {columns} |\n|{'---|' * (columns.count('|') + 1)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def milliseconds(seconds: float) -> str:
    if math.isinf(seconds):
        return "not reached"
    return f"{seconds * 1000:.{1 if seconds < 0.1 else 0}f}"


class Race:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.unjag = Unjag(options.unjag, options.threads, options.cache)
        self.scenes = Scenes(self.unjag, options.cache)
        self.mitsuba = Mitsuba("llvm_ad_rgb", options.threads)
        self.peers: dict[str, Mitsuba | PovRay] = {
            "mitsuba-llvm": self.mitsuba,
            "mitsuba-scalar": Mitsuba("scalar_rgb", options.threads),
            "povray": PovRay(options.threads, options.cache),
        }
        self.curves: dict[tuple[str, str, str], Curve] = {}

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if not self.options.scene or name in self.options.scene]

    def model_row(self, file: Path, lighting: str) -> list[object]:
        scene, goal = models.stage(file, lighting, self.options.cache), models.LIGHTINGS[lighting].rmse
        plain = ("--pattern", "sobol", "--spp", "256", "--seed")
        truth = Truth(*(self.unjag.timed(scene, *plain, seed).image for seed in ("101", "102")))
        ours = seconds_to(self.unjag.by_tolerance(scene, "mitchell", truth, goal), goal)
        sobol = seconds_to(self.unjag.by_sobol(scene, "mitchell", truth, goal), goal)
        theirs = seconds_to(climb(self.mitsuba.ladder_by_spread(scene, "mitchell"), goal, near=1.3), goal)
        brightness = truth.first.mean() / self.mitsuba.render(scene, "mitchell", 16).image.mean()
        times = map(milliseconds, (ours, sobol, theirs))
        return [file.name, lighting, goal, *times, f"{theirs / ours:.1f}", f"{brightness:.3f}"]

    def models(self) -> None:
        cases = [(file, lighting) for lighting in self.options.lighting for file in self.options.model]
        columns = "File | Light | RMSE | Tolerance, ms | Sobol, ms | Mitsuba, ms | Times sooner | Ratio of brightness"
        if cases:
            table("Time to an error on models", columns, (self.model_row(*case) for case in cases))

    def error_row(self, name: str, kernel: str, goal: float) -> list[object]:
        scene, truth = self.scenes.race(name), self.scenes.race_truth(name, kernel)
        ours = self.unjag.by_tolerance(scene, kernel, truth, goal)
        self.curves[name, kernel, "unjag"] = ours
        times = {}
        for label in self.options.peer:
            peer = self.peers[label]
            if kernel in peer.filters:
                curve = climb(peer.ladder(scene, kernel, truth), goal, near=1.3)
                self.curves[name, kernel, label], times[label] = curve, seconds_to(curve, goal)
        fastest = min(times, key=times.__getitem__, default=None)
        last = ours[-1]
        own = last.seconds if last.rmse <= goal else math.inf
        theirs = [milliseconds(times[label]) if label in times else "" for label in self.options.peer]
        verdict = f"{times[fastest] / own:.1f}" if fastest else ""
        return [name, kernel, f"{last.effort:.3g}", f"{last.rmse:.5f}", milliseconds(own), *theirs, verdict]

    def error(self) -> None:
        goal, peers = self.options.rmse or [0.002], " | ".join(f"{label}, ms" for label in self.options.peer)
        cases = [(name, kernel) for name in self.chosen(RACE_SCENES) for kernel in self.options.filter or FILTERS]
        for rmse in goal:
            columns = f"Scene | Filter | Tolerance | Its RMSE | unjag, ms | {peers} | Times sooner"
            table(f"Time to an RMSE of {rmse}", columns, (self.error_row(*case, rmse) for case in cases))
        if self.options.plot and self.curves:
            self.options.plot.write_text(plot.svg(self.curves, goal[-1]), encoding="utf-8")

    def speed(self) -> None:
        loads: dict[str, tuple[Shot, Shot]] = {}

        def rates() -> Iterator[list[object]]:
            for name in self.chosen(RACE_SCENES):
                scene, spp = self.scenes.race(name), 64 if name == "knot" else 256
                for kernel in self.options.filter or FILTERS:
                    flags = ("--filter", kernel, "--pattern", "jitter", "--spp", str(spp))
                    ours, theirs = self.unjag.timed(scene, *flags), self.mitsuba.render(scene, kernel, spp)
                    alone = self.unjag.timed(scene, *flags, "--threads", "1")
                    loads[name] = ours, theirs
                    figures = (ours.rate() / 1e6, theirs.rate() / 1e6, ours.rate() / theirs.rate())
                    scaling = f"{ours.rate() / alone.rate():.2f}"
                    yield [name, kernel, spp, *(f"{figure:.1f}" for figure in figures), scaling]

        columns = "Scene | Filter | Samples a pixel | unjag | mitsuba-llvm | Ratio | unjag over its one thread"
        table("Millions of samples a second", columns, rates())
        if "knot" in loads:
            columns = "Triangles | unjag, ms | mitsuba-llvm, ms | unjag's peak memory, MB | Bytes a triangle"
            table("Loading the knot and building its BVH", columns, self.loading(loads["knot"][1]))

    def loading(self, mitsuba: Shot) -> Iterator[list[object]]:
        runs = []
        for size, theirs in ((1, milliseconds(mitsuba.load)), (10, "")):
            scene = self.scenes.race("knot", size)
            triangles, run = self.unjag.triangles(scene), self.unjag.timed(scene, "--pattern", "jitter", "--spp", "1")
            memory = self.unjag.peak_memory(scene, "--pattern", "jitter", "--spp", "1")
            runs.append((run.load, memory))
            yield [f"{triangles:,}", milliseconds(run.load), theirs, f"{memory / 1e6:.0f}", f"{memory / triangles:.0f}"]
        yield ["growth", f"{runs[1][0] / runs[0][0]:.1f} times", "", f"{runs[1][1] / runs[0][1]:.1f} times", ""]

    def tolerance(self) -> None:
        goals = self.options.rmse or [0.002, 0.0005]

        def rows() -> Iterator[list[object]]:
            for name in self.chosen(self.unjag.built_in()):
                for kernel in self.options.filter or ["mitchell"]:
                    truth = self.scenes.truth(name, kernel)
                    adaptive = self.unjag.by_tolerance(name, kernel, truth, min(goals))
                    plain = self.unjag.by_sobol(name, kernel, truth, min(goals))
                    for goal in goals:
                        ours, sobol = seconds_to(adaptive, goal), seconds_to(plain, goal)
                        verdict = "" if ours <= max(1.1 * sobol, sobol + 0.002) else ", a loss"
                        times = milliseconds(ours), milliseconds(sobol)
                        yield [name, kernel, goal, *times, f"{sobol / ours:.2f}{verdict}"]

        table("A tolerance against plain sampling", "Scene | Filter | RMSE | Tolerance, ms | Sobol, ms | Ratio", rows())


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help="the parts to run (default: all)")
    add("--unjag", type=Path, default=ROOT / "target/release/unjag", help="the binary (default: the release build)")
    add("--cache", type=Path, default=ROOT / "target/race", help="for meshes and truths (default: target/race)")
    add("--scene", nargs="+", metavar="NAME", help=f"of {', '.join(RACE_SCENES)} or the built-in ones (default: all)")
    add("--model", nargs="+", type=Path, default=[], metavar="FILE", help="models, and pictures to lay on a floor")
    add("--lighting", nargs="+", choices=models.LIGHTINGS, default=list(models.LIGHTINGS), help="default: both")
    add("--peer", nargs="+", choices=PEERS, default=["mitsuba-llvm", "povray"], help="for the part `error`")
    add("--filter", nargs="+", choices=FILTERS, help="default: both, but only mitchell for the part `tolerance`")
    add("--rmse", nargs="+", type=float, help="the errors to reach")
    add("--threads", type=int, default=os.cpu_count() or 1)
    add("--plot", type=Path, metavar="SVG", help="draw error against time, from the part `error`")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in PARTS]:
        parser.error(f"unknown part {unknown[0]!r}: choose from {', '.join(PARTS)}")
    if "models" in options.parts and not options.model:
        parser.error("the part `models` needs --model")
    if missing := [file for file in options.model if not file.is_file()]:
        parser.error(f"there is no file {missing[0]}")
    if not all(rmse > 0 for rmse in options.rmse or []) or options.threads < 1:
        parser.error("--rmse and --threads must be above 0")
    if not options.unjag.is_file():
        parser.error(f"there is no {options.unjag}: run `cargo build --release`, or give --unjag")
    options.unjag, options.cache = options.unjag.resolve(), options.cache.resolve()
    return options


def main() -> None:
    options = parse()
    options.cache.mkdir(parents=True, exist_ok=True)
    race = Race(options)
    known = dict.fromkeys([*RACE_SCENES, *race.unjag.built_in()])
    if unknown := [name for name in options.scene or [] if name not in known]:
        raise RuntimeError(f"unknown scene {unknown[0]!r}: choose from {', '.join(known)}")
    parts = {"models": race.models, "error": race.error, "speed": race.speed, "tolerance": race.tolerance}
    for part in options.parts or PARTS:
        parts[part]()


if __name__ == "__main__":
    try:
        main()
    except (ImportError, OSError, RuntimeError) as problem:
        sys.exit(f"error: {problem}")
