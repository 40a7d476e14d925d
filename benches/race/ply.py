"""Writes the meshes that every renderer in the race reads."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

PROPERTIES = ("x", "y", "z", "nx", "ny", "nz", "u", "v")


def write(path: Path, vertices: NDArray[Any], triangles: NDArray[Any]) -> None:
    """A vertex is a row: its position, then perhaps its normal, then perhaps its texture coordinates."""
    faces = np.zeros(len(triangles), [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, triangles
    lines = ["ply", "format binary_little_endian 1.0", f"element vertex {len(vertices)}"]
    lines += [f"property float {name}" for name in PROPERTIES[: vertices.shape[1]]]
    lines += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header\n"]
    path.write_bytes("\n".join(lines).encode() + vertices.astype("<f4").tobytes() + faces.tobytes())


def has_normals(path: Path) -> bool:
    with path.open("rb") as file:
        return b"property float nx" in file.read(256)
