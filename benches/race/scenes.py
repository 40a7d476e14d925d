"""The scenes of the race and their exact images. What has to be made is kept in a cache."""

import hashlib
import os
import shutil
import sys
from pathlib import Path

import knot
from curves import Truth, read
from ours import Scene, Unjag

RACE_SCENES, FILTERS = ("checker", "spheres", "knot"), ("box", "mitchell")
HERE = Path(__file__).resolve().parent
# The noise of two truths this loose adds about 1% of uncertainty, and no bias, to an RMSE of 0.0005.
TRUTH_TOLERANCE = "0.004"


class Scenes:
    def __init__(self, unjag: Unjag, cache: Path) -> None:
        self.unjag, self.cache = unjag, cache

    def race(self, name: str, size: int = 1) -> Path:
        """The scene's file. The knot gets `size` times its usual number of triangles."""
        if name != "knot":
            return HERE / f"{name}.toml"
        folder = self.cache / f"knot-{size}"
        folder.mkdir(exist_ok=True)
        if not (folder / "knot.ply").exists():
            knot.write(folder / "unfinished.ply", size)
            (folder / "unfinished.ply").replace(folder / "knot.ply")
        return Path(shutil.copy(HERE / "knot.toml", folder))

    def race_truth(self, name: str, kernel: str) -> Truth:
        """From UNJAG_TEST_DATA, where other tools made it, if that is set."""
        if data := os.environ.get("UNJAG_TEST_DATA"):
            image = read(Path(data, "race", "truth", f"{name}-{kernel}.exr"))
            return Truth(image, image)
        return self.truth(self.race(name), kernel)

    def truth(self, scene: Scene, kernel: str) -> Truth:
        text = scene.read_text(encoding="utf-8") if isinstance(scene, Path) else self.unjag.run("scenes", scene)
        stem = f"{Path(scene).stem}-{kernel}-{hashlib.sha256(text.encode()).hexdigest()[:12]}"
        paths = [self.cache / f"{stem}-{seed}.exr" for seed in (1, 2)]
        command = ["reference", scene, "--filter", kernel, "--threads", str(self.unjag.threads)]
        if not all(path.exists() for path in paths):
            print(f"making the truth of {Path(scene).stem} under {kernel}", file=sys.stderr)
            proved = self.unjag.report(*command, "--crop", "0,0,1,1", "-o", self.unjag.output)["bound_kind"] == "proved"
            for seed, path in enumerate(paths, 1):
                self.unjag.run(
                    *command, "--seed", str(seed), "-o", path, *(() if proved else ("--tolerance", TRUTH_TOLERANCE))
                )
        return Truth(read(paths[0]), read(paths[1]))
