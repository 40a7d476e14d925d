"""Renders the race's scene files with Mitsuba and with POV-Ray, each in the way that suits it best.

A peer's time is for loading and tracing. Its start-up, its JIT compiler, the translation of the scene and the writing
of the image are left out, in its favour.
"""

import functools
import importlib
import math
import re
import shutil
import subprocess
import time
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ply
from curves import Pixels, Point, Truth

PEERS = ("mitsuba-llvm", "mitsuba-scalar", "povray")
Table = dict[str, Any]


class Shot(NamedTuple):
    """One render."""

    image: Pixels
    load: float
    trace: float
    samples: int

    def rate(self) -> float:
        return self.samples / self.trace

    def point(self, effort: float, truth: Truth) -> Point:
        return Point(effort, truth.rmse(self.image), self.load, self.load + self.trace)


def parse(path: Path) -> Table:
    """Only what the race's scenes use is translated: a checkered floor, spheres, meshes, and one light."""
    return tomllib.loads(path.read_text(encoding="utf-8"))


class Mitsuba:
    filters = ("box", "mitchell")

    def __init__(self, variant: str, threads: int) -> None:
        self.variant, self.threads = variant, threads

    def ladder(self, scene: Path, kernel: str, truth: Truth) -> Iterator[Point]:
        """Its low-discrepancy sampler takes only powers of 4."""
        return (self.render(scene, kernel, spp).point(spp, truth) for spp in (16, 64, 256, 1024, 4096))

    def ladder_by_spread(self, scene: Path, kernel: str) -> Iterator[Point]:
        """Its error is from two seeds, so that where the renderers shade differently it is not held against it."""
        for spp in (4, 16, 64, 256, 1024):
            shots = [self.render(scene, kernel, spp, seed) for seed in (1, 2)]
            load, trace = min(shot.load for shot in shots), min(shot.trace for shot in shots)
            yield Point(spp, math.sqrt(np.var(shots[0].image - shots[1].image) / 2), load, load + trace)

    def render(self, scene: Path, kernel: str, spp: int, seed: int = 0) -> Shot:
        mitsuba, drjit = importlib.import_module("mitsuba"), importlib.import_module("drjit")
        mitsuba.set_variant(self.variant)
        drjit.set_thread_count(self.threads)
        world = self.translate(scene, kernel, mitsuba.ScalarTransform4f)
        if self.variant.startswith("llvm"):
            if drjit.detail.llvm_version()[0] <= 15:
                raise RuntimeError("Mitsuba can abort on LLVM 15: install libllvm19, or set DRJIT_LIBLLVM_PATH")
            np.array(mitsuba.render(mitsuba.load_dict(world), spp=4))
        drjit.set_flag(drjit.JitFlag.KernelHistory, True)
        drjit.kernel_history_clear()
        started = time.perf_counter()
        loaded = mitsuba.load_dict(world)
        ready = time.perf_counter()
        image = np.array(mitsuba.render(loaded, spp=spp, seed=seed))
        # Each count of samples compiles a kernel of its own, which the warm-up above cannot prepare.
        trace = time.perf_counter() - ready - sum(run.get("backend_time", 0) for run in drjit.kernel_history()) / 1000
        border = 2 * loaded.sensors()[0].film().rfilter().border_size()
        samples = spp * math.prod(side + border for side in image.shape[:2])
        return Shot(image.astype(np.float64), ready - started, trace, samples)

    @staticmethod
    def translate(path: Path, kernel: str, matrix: Any) -> Table:
        scene = parse(path)
        (width, height), view = scene["image"]["size"], scene["camera"]
        film = {"type": "hdrfilm", "width": width, "height": height, "rfilter": {"type": kernel}, "sample_border": True}
        sensor = {"type": "perspective", "fov": view["fov"], "fov_axis": "y", "film": film}
        sensor |= {
            "to_world": matrix().look_at(view["eye"], view["target"], (0, 1, 0)),
            "sampler": {"type": "ldsampler"},
        }
        world: Table = {"type": "scene", "sensor": sensor}
        for index, item in enumerate(scene["object"]):
            world[f"object{index}"] = Mitsuba.shape(item, path.parent, matrix)
        match scene.get("light"):
            case [{"type": "sun", "toward": toward}]:
                world["integrator"] = {"type": "direct", "emitter_samples": 1, "bsdf_samples": 0}
                world["sun"] = {"type": "directional", "direction": [-part for part in toward], "irradiance": math.pi}
            case [{"type": "environment"}]:
                world["integrator"] = {"type": "path", "max_depth": scene["image"]["indirect-bounces"] + 2}
                world["sky"] = {"type": "constant"}
            case _:
                world["integrator"] = {"type": "aov", "aovs": "albedo:albedo"}
        return world

    @staticmethod
    def shape(item: Table, folder: Path, matrix: Any) -> Table:
        paint: Table
        match colour := item["material"]["color"]:
            case {"type": "checker"}:
                paint = {"type": "checkerboard", "color0": colour["odd"], "color1": colour["even"]}
                paint["to_uv"] = matrix().scale([item["size"][0] / 2, item["size"][1] / 2, 1])
            case {"type": "image"}:
                paint = {"type": "bitmap", "filename": str(folder / colour["file"])}
                paint["to_uv"] = matrix().translate([0, 1, 0]).scale([1, -1, 1])
            case _:
                paint = {"type": "rgb", "value": colour}
        matte = {"type": "diffuse", "reflectance": paint}
        if item["type"] == "plane":
            half = item["size"][0] / 2
            level = matrix([[half, 0, 0, 0], [0, 0, 1, 0], [0, -half, 0, 0], [0, 0, 0, 1]])
            return {"type": "rectangle", "to_world": level, "bsdf": matte}
        if item["type"] == "sphere":
            return {"type": "sphere", "center": item["center"], "radius": item["radius"], "bsdf": matte}
        file, both = folder / item["file"], {"type": "twosided", "bsdf": matte}
        return {"type": "ply", "filename": str(file), "face_normals": not ply.has_normals(file), "bsdf": both}


def vector(parts: Iterable[float]) -> str:
    return "<" + ",".join(f"{part:.9g}" for part in parts) + ">"


@functools.cache
def povray_mesh(ply: Path) -> str:
    """POV-Ray reads no PLY. This reads only what knot.py writes."""
    header, body = ply.read_bytes().split(b"end_header\n", 1)
    count = int(re.findall(rb"element vertex (\d+)", header)[0])
    vertices = np.frombuffer(body, "<f4", 3 * count).reshape(-1, 3)
    faces = np.frombuffer(body, np.dtype([("count", "u1"), ("corners", "<i4", 3)]), offset=12 * count)["corners"]
    points, corners = (",\n".join(map(vector, rows.tolist())) for rows in (vertices, faces))
    return f"vertex_vectors {{{count},{points}}} face_indices {{{len(faces)},{corners}}}"


class PovRay:
    filters = ("box",)

    def __init__(self, threads: int, folder: Path) -> None:
        self.threads, self.folder = threads, folder

    def ladder(self, scene: Path, _kernel: str, truth: Truth) -> Iterator[Point]:
        if not shutil.which("povray"):
            raise RuntimeError("povray is not on the path: install it, or leave it out with --peer")
        (self.folder / "scene.pov").write_text(self.translate(scene), encoding="utf-8")
        width, height = parse(scene)["image"]["size"]
        return (self.render(width, height, factor).point(factor, truth) for factor in (1, 3, 8, 16))

    def render(self, width: int, height: int, factor: int) -> Shot:
        """Antialiases at `factor` times the size, and averages down. At 1:1 its adaptive modes miss the far cells."""
        command = f"povray scene.pov +W{width * factor} +H{height * factor} +WT{self.threads} -D -V +FP16 +Opovray.ppm"
        command += " File_Gamma=1 Antialias_Gamma=1 +AM1 +A0.02 +R9 +J"
        done = subprocess.run(command.split(), cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"povray failed:\n{done.stderr[-1000:]}")
        times = {name: float(taken) for name, taken in re.findall(r"(\w+) Time:.*\(([\d.]+) seconds\)", done.stderr)}
        samples = sum(map(int, re.findall(r"Pixels:\s+(\d+)\s+Samples:\s+(\d+)", done.stderr)[0]))
        codes = np.frombuffer((self.folder / "povray.ppm").read_bytes()[-6 * width * height * factor**2 :], ">u2")
        image = codes.reshape(height, factor, width, factor, 3).mean((1, 3)) / 65535
        return Shot(image, times["Parse"] + times["Bounding"], times["Trace"], samples)

    @staticmethod
    def translate(path: Path) -> str:
        """The camera's axes are given outright, so POV-Ray's left-handedness does not come into it."""
        scene = parse(path)
        (width, height), view, (floor, *objects) = scene["image"]["size"], scene["camera"], scene["object"]
        forward = np.subtract(view["target"], view["eye"]) / math.dist(view["target"], view["eye"])
        right = np.cross(forward, (0, 1, 0))
        right *= 2 * math.tan(math.radians(view["fov"] / 2)) / np.linalg.norm(right)
        half, colours = floor["size"][0] / 2, floor["material"]["color"]
        finish = "emission 1 diffuse 0" if floor["material"]["type"] == "unlit" else "diffuse 1"
        lines = [
            "#version 3.7; global_settings {assumed_gamma 1}",
            f"#default {{finish {{ambient 0 {finish}}}}}",
            f"camera {{location {vector(view['eye'])} direction {vector(forward)}",
            f"  right {vector(right * width / height)} up {vector(np.cross(right, forward))}}}",
            f"box {{{vector((-half, 0, -half))}, {vector((half, 0, half))} no_shadow",
            f"  pigment {{checker rgb {colours['even']}, rgb {colours['odd']} translate -0.5*y}}}}",
        ]
        for sun in scene.get("light", []):
            lines.append(f"light_source {{{vector(sun['toward'])}*1000 rgb 1 parallel point_at 0}}")
        for item in objects:
            pigment = f"pigment {{rgb {vector(item['material']['color'])}}}"
            if item["type"] == "sphere":
                lines.append(f"sphere {{{vector(item['center'])}, {item['radius']} {pigment}}}")
            else:
                lines.append(f"mesh2 {{{povray_mesh(path.with_name(item['file']))} {pigment}}}")
        return "\n".join(lines)
