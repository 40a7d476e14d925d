"""Runs unjag, as a fresh process each time."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from curves import Curve, Point, Truth, climb, read
from peers import Shot

Scene = Path | str
REPEATS, REPEAT_SECONDS = 5, 0.4  # a short render is repeated, within both of these, and its median is taken


class Unjag:
    def __init__(self, binary: Path, threads: int, folder: Path) -> None:
        self.binary, self.threads, self.folder = binary, threads, folder
        self.output = folder / "unjag.exr"

    def run(self, *arguments: Path | str) -> str:
        """Status 1, a missed tolerance, still leaves an image to measure."""
        command = [self.binary, *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1):
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
        return done.stdout

    def report(self, *arguments: Path | str) -> dict[str, Any]:
        report: dict[str, Any] = json.loads(self.run(*arguments, "--json"))
        return report

    def built_in(self) -> list[str]:
        return [line.split()[0] for line in self.run("scenes").splitlines()]

    def triangles(self, scene: Scene) -> int:
        return int(self.report("check", scene)["triangles"])

    def rendering(self, scene: Scene, *flags: str) -> list[Path | str]:
        return ["render", scene, "-o", self.output, "--threads", str(self.threads), *flags]

    def timed(self, scene: Scene, *flags: str) -> Shot:
        runs: list[tuple[float, float, int]] = []
        while len(runs) < REPEATS and sum(total for total, _, _ in runs) < REPEAT_SECONDS:
            report = self.report(*self.rendering(scene, *flags))
            runs.append(
                (report["seconds"]["load"] + report["seconds"]["render"], report["seconds"]["load"], report["samples"])
            )
        total, load, samples = sorted(runs)[len(runs) // 2]
        return Shot(read(self.output), load, total - load, samples)

    def peak_memory(self, scene: Scene, *flags: str) -> int:
        """In bytes. A small Python stands between, because a child starts out with the peak of its parent."""
        probe = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        probe += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        peak = subprocess.check_output([sys.executable, "-c", probe, self.binary, *self.rendering(scene, *flags)])
        return int(peak.split()[-1]) * (1 if os.uname().sysname == "Darwin" else 1024)

    def by_tolerance(self, scene: Scene, kernel: str, truth: Truth, goal: float) -> Curve:
        """From loose to tight in steps of the square root of 2, ending with the first that meets the goal."""

        def ladder() -> Iterator[Point]:
            for step in range(36):
                tolerance = 1.024 * 2 ** (-step / 2)
                yield self.timed(scene, "--filter", kernel, "--tolerance", str(tolerance)).point(tolerance, truth)

        return climb(ladder(), goal)

    def by_sobol(self, scene: Scene, kernel: str, truth: Truth, goal: float) -> Curve:
        def ladder() -> Iterator[Point]:
            for spp in (2**power for power in range(20)):
                yield self.timed(scene, "--filter", kernel, "--pattern", "sobol", "--spp", str(spp)).point(spp, truth)

        return climb(ladder(), goal, near=1.3)
