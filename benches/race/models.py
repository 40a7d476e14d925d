"""Turns the reader's models and textures into scenes that unjag and Mitsuba read alike: matte PLY meshes and PNGs."""

import importlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ply

FOV = 30


class Lighting(NamedTuple):
    rmse: float
    tables: str


LIGHTINGS = {
    "sun": Lighting(0.0003, '[image]\nsize = [960, 540]\n[[light]]\ntype = "sun"\ntoward = [-0.45, 0.75, 0.5]\n'),
    "sky": Lighting(0.002, '[image]\nsize = [480, 270]\nindirect-bounces = 4\n[[light]]\ntype = "environment"\n'),
}


def camera(eye: list[float], target: list[float]) -> str:
    return f"[camera]\neye = {eye}\ntarget = {target}\nfov = {FOV}\n"


def bitmap(picture: Any, path: Path) -> str:
    picture.convert("RGB").save(path, compress_level=1, icc_profile=None)
    return f'{{ type = "image", file = {json.dumps(path.name)} }}'


def matte(mesh: Path, colour: str) -> str:
    return f'[[object]]\ntype = "mesh"\nfile = "{mesh.name}"\nmaterial = {{ type = "matte", color = {colour} }}\n'


def model(file: Path, folder: Path) -> Iterator[str]:
    """The model in a sphere of radius 1, seen from its front left and from near enough to fill the height."""
    meshes = importlib.import_module("trimesh").load_scene(file, process=False).dump()
    meshes = [mesh for mesh in meshes if len(getattr(mesh, "faces", []))]
    if not meshes:
        raise RuntimeError(f"{file} has no triangles")
    everything = np.vstack([mesh.vertices for mesh in meshes])
    middle = (everything.min(0) + everything.max(0)) / 2
    scale = 1 / np.linalg.norm(everything - middle, axis=1).max()
    toward = np.array([-0.6, 0.35, 1])
    yield camera((toward / np.linalg.norm(toward) * 0.7 / math.sin(math.radians(FOV / 2))).tolist(), [0, 0, 0])

    saved: dict[bytes, str] = {}
    for index, mesh in enumerate(meshes):
        path, vertices = folder / f"{index}.ply", [(mesh.vertices - middle) * scale, mesh.vertex_normals]
        picture = getattr(getattr(mesh.visual, "material", None), "baseColorTexture", None)
        colour = "0.7"
        if picture is not None and mesh.visual.uv is not None:
            if (texels := picture.tobytes()) not in saved:
                saved[texels] = bitmap(picture, path.with_suffix(".png"))
            colour, vertices = saved[texels], [*vertices, mesh.visual.uv]
        ply.write(path, np.hstack(vertices), mesh.faces)
        yield matte(path, colour)


def floor(file: Path, folder: Path) -> Iterator[str]:
    """The picture 40 times each way over a floor that is seen at a slant."""
    corners = np.array([[-1, 0, -1], [-1, 0, 1], [1, 0, 1], [1, 0, -1]])
    vertices = np.hstack([40 * corners, [[0, 1, 0]] * 4, 20 * corners[:, ::2]])
    ply.write(folder / "floor.ply", vertices, np.array([[0, 1, 2], [0, 2, 3]]))
    yield camera([0.7, 1.7, 3.1], [-1.9, -0.2, -5])
    yield matte(folder / "floor.ply", bitmap(importlib.import_module("PIL.Image").open(file), folder / "floor.png"))


def stage(file: Path, lighting: str, cache: Path) -> Path:
    """The scene for a model, or for a PNG or JPEG on a floor."""
    folder = cache / "models" / file.name
    folder.mkdir(parents=True, exist_ok=True)
    tables = floor if file.suffix.lower() in (".png", ".jpg", ".jpeg") else model
    path = folder / f"{lighting}.toml"
    path.write_text("version = 1\n" + LIGHTINGS[lighting].tables + "".join(tables(file, folder)), encoding="utf-8")
    return path
