"""Each function is its command: the same keywords, the same bits, and the same reports."""

import json
import math
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
import unjag
from PIL import Image

SQUARE = {
    "image": {"size": (4, 2)},
    "signal": {"type": "polygons", "polygons": [{"points": np.array([[0, 0], [1.25, 0], [1.25, 2], [0, 2]])}]},
}


def channels(path):
    return {name: it.pixels for name, it in OpenEXR.File(str(path), separate_channels=True).channels().items()}


def colours(path):
    found = channels(path)
    return np.dstack([found[name] for name in ("YYYA" if "Y" in found else "RGBA") if name in found])


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--size 48x27", {"size": (48, 27)}),
        ("--size 40x --tolerance 0.01 --max-spp 4096", {"size": (40, None), "tolerance": 0.01, "max_spp": 4096}),
        (
            "--size 48x27 --pattern sobol --spp 4 --seed 7 --crop 3,2,20,10 --filter lanczos:radius=2 --threads 1",
            {
                "size": "48x27",
                "pattern": "sobol",
                "spp": np.int64(4),
                "seed": 7,
                "crop": (3, 2, 20, 10),
                "filter": "lanczos:radius=2",
                "threads": 1,
            },
        ),
        ("--size 32x18 --for screen --exposure -1", {"size": (32, 18), "for_": "screen", "exposure": -1}),
        (
            "--size 32x18 --set image.alpha=true --set object.1.radius=0.25",
            {"size": [32, 18], "set": {"image.alpha": True, "object.1.radius": 0.25}},
        ),
    ],
)
def test_a_render_has_the_bits_of_the_command(command, flags, keywords):
    printed = json.loads(command(f"render spheres -o a.exr --json {flags}").stdout)
    image = unjag.render("spheres", **keywords)
    assert image.dtype == np.float32
    assert np.array_equal(image, colours("a.exr"))
    assert (image.report["settings"], image.report["samples"]) == (printed["settings"], printed["samples"])


def test_frames_are_those_of_the_command(command):
    command("render motion -o #.exr --size 24x --spp 1 --frames 2-4")
    frames = unjag.render_frames("motion", range(2, 5), size="24x", spp=1)
    assert np.array_equal(frames, [colours(f"{number}.exr") for number in (2, 3, 4)])
    assert np.array_equal(unjag.render("motion", frame=3, size="24x", spp=1), frames[1])


def test_a_reference_has_the_bits_and_the_file_of_the_command(command):
    command("reference star -o a.exr --size 20x12 --filter tent")
    exact = unjag.reference("star", size=(20, 12), filter="tent")
    assert np.array_equal(exact, colours("a.exr"))
    assert np.array_equal(exact.bound, channels("a.exr")["bound"])
    assert (exact.bound_kind, exact.max_bound) == ("proved", exact.bound.max())
    exact.save("b.exr")
    assert Path("a.exr").read_bytes() == Path("b.exr").read_bytes()


def test_extra_channels_are_those_of_the_command(command):
    command("render spheres -o a.exr --size 24x --spp 1 --channels depth,normal")
    extra = unjag.render("spheres", size="24x", spp=1, channels=["depth", "normal"]).extra_channels
    assert sorted(extra) == ["N.X", "N.Y", "N.Z", "Z"]
    assert all(np.array_equal(values, channels("a.exr")[name]) for name, values in extra.items())


def test_a_dict_and_a_path_are_scenes():
    name = Path('a "quoted" näme.svg')
    name.write_text('<svg xmlns="http://www.w3.org/2000/svg" width="4" height="2"><path d="M0 0H1.25V2H0"/></svg>')
    for scene, channel in [(SQUARE, 0), (name, 3), ({"signal": {"type": "svg", "file": name}}, 3)]:
        assert unjag.reference(scene, filter="box").image[0, :, channel] == pytest.approx([1, 0.25, 0, 0], abs=1e-7)


@pytest.mark.parametrize(
    ("function", "pixel"),
    [
        (lambda x, y: x + 10 * y, [17.5] * 3),
        (lambda x, y: x > 2, [1] * 3),
        (lambda x, y: 0.25, [0.25] * 3),
        (lambda x, y: (x, y, 1), [2.5, 1.5, 1]),
        (lambda x, y: np.array([x, y, y]), [2.5, 1.5, 1.5]),
        (lambda x, y: np.stack([x, y, x, y / 2], axis=-1), [2.5, 1.5, 2.5, 0.75]),
    ],
)
def test_a_function_is_a_scene_in_pixels(function, pixel):
    for size in [(3, 2), (64, 5)]:
        assert unjag.render(function, size=size, filter="point", pattern="grid", spp=1)[1, 2].tolist() == pixel


def test_the_reference_of_a_function_is_its_integral():
    exact = unjag.reference(lambda x, y: x * x / 16, size=(4, 2), filter="box")
    integrals = ((np.arange(4) + 1) ** 3 - np.arange(4) ** 3) / 48
    assert exact.bound_kind == "statistical"
    assert np.all(np.abs(exact.image[..., 0] - integrals) <= exact.bound)


@pytest.mark.parametrize("shape", [(9, 7), (9, 7, 3), (9, 7, 4)])
def test_codes_are_read_as_those_of_a_png_file(command, shape):
    codes = np.random.default_rng(1).integers(0, 256, shape, np.uint8)
    Image.fromarray(codes).save("a.png")
    command("resize a.png -o a.exr --size 5x4 --filter lanczos")
    for image in [codes, Image.open("a.png"), "a.png"]:
        assert np.array_equal(unjag.resize(image, size=(5, 4), filter="lanczos"), colours("a.exr"))
    for wide in [codes * np.uint16(257), (codes * np.uint16(257)).astype(">u2")]:
        assert np.asarray(unjag.resize(wide, (5, 4), filter="lanczos")) == pytest.approx(colours("a.exr"), abs=1e-6)


@pytest.mark.parametrize(
    ("mode", "colour", "info", "pixel"),
    [
        ("P", (255, 0, 0), {}, [1, 0, 0]),
        ("P", (255, 0, 0), {"transparency": bytes([51])}, [0.2, 0, 0, 0.2]),
        ("RGB", (255, 0, 0), {"transparency": (255, 0, 0)}, [0, 0, 0, 0]),
        ("RGBX", (255, 0, 0, 51), {}, [1, 0, 0]),
        ("RGBa", (51, 0, 0, 51), {}, [0.2, 0, 0, 0.2]),
        ("LA", (255, 51), {}, [0.2] * 4),
        ("CMYK", (0, 255, 255, 0), {}, [1, 0, 0]),
        ("YCbCr", (255, 128, 128), {}, [1, 1, 1]),
        ("I;16", 65535, {}, [1, 1, 1]),
        ("1", 1, {}, [1, 1, 1]),
    ],
)
def test_a_pillow_image_has_its_colour_in_any_mode(mode, colour, info, pixel):
    image = Image.new(mode, (2, 2), colour)
    image.info.update(info)
    assert unjag.resize(image, (1, 1))[0, 0].tolist() == pytest.approx(pixel, abs=1e-6)


def test_a_palette_may_have_alpha():
    image = Image.new("P", (2, 2))
    image.putpalette([255, 0, 0, 51], "RGBA")
    assert unjag.resize(image, (1, 1))[0, 0].tolist() == pytest.approx([0.2, 0, 0, 0.2], abs=1e-6)


def test_codes_are_srgb_with_straight_alpha_and_floats_are_light():
    codes = np.array([[[128, 255, 0, 51]]], np.uint8)
    assert unjag.resize(codes, (1, 1))[0, 0].tolist() == pytest.approx([0.21586 * 0.2, 0.2, 0, 0.2], abs=1e-6)
    assert unjag.resize(codes[..., :3], (1, 1), transfer="linear")[0, 0, 0] == pytest.approx(128 / 255)
    assert unjag.resize([[0.0, 5.0]], (1, 1), filter="box").tolist() == [[[2.5] * 3]]


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.uint8])
def test_strided_and_read_only_arrays_give_the_bits_of_their_copies(dtype):
    array = (np.random.default_rng(2).random((12, 14, 3)) * 200).astype(dtype)
    array.flags.writeable = False
    for view in [array, array[::-1, ::2, ::-1], np.asfortranarray(array), np.broadcast_to(array[:1], array.shape)]:
        assert np.array_equal(unjag.resize(view, (5, 4)), unjag.resize(np.array(view, order="C"), (5, 4)))


def test_the_reference_of_an_array_is_its_resize():
    exact = unjag.reference(np.array([[0.0, 1.0]]), size=(4, 1), filter="tent")
    assert exact.image[0, :, 0].tolist() == pytest.approx([0, 0.25, 0.75, 1], abs=1e-7)


def test_a_comparison_gives_its_figures_and_its_cause():
    exact = unjag.reference("zone-plate", size=(32, 32))
    same, dim = unjag.compare(exact.image.copy(), exact), unjag.compare(exact.image * 0.5, exact, diff="diff.png")
    assert (bool(same), same.passed, same.rmse, same.psnr, same.diagnosis) == (True, True, 0, math.inf, [])
    assert (bool(dim), dim.diagnosis[0].cause) == (False, "gain")
    assert (dim.diagnosis[0].factor, dim.rmse) == pytest.approx((0.5, np.sqrt(np.mean(exact.image**2)) / 2), 1e-3)
    assert Path("diff.png").exists()
    assert unjag.compare(exact.image * np.nan, exact).psnr == -math.inf
    unjag.assert_matches(exact.image + 0.009, exact, tolerance=0.01)
    with pytest.raises(AssertionError, match="gain"):
        unjag.assert_matches(exact.image * 0.5, exact, tolerance=0.01)


@pytest.mark.filterwarnings("ignore:.*says little")
def test_a_comparison_allows_for_the_bounds_of_a_reference():
    loose = unjag.reference(lambda x, y: x / 8, size=(8, 8), tolerance=0.05)
    mine = loose.image + loose.bound[..., np.newaxis] / 2
    assert unjag.compare(mine, loose, tolerance=1e-5).passed
    assert not unjag.compare(mine, loose.image, tolerance=1e-5).passed


def test_a_study_has_the_runs_of_the_command_and_the_users_own(command):
    mine = unjag.render("zone-plate", size=(24, 24), pattern="grid", spp=1)
    mine.save("mine.exr")
    command("study zone-plate -o lab --size 24x24 --pattern grid --spp 1 --spp 4 --image mine=mine.exr")
    report = unjag.study("zone-plate", size=(24, 24), pattern="grid", spp=[1, 4], images={"mine": mine}, output="own")
    expected = json.loads(Path("lab/study.json").read_text())["runs"]
    untimed = {"seconds": 0, "timings": []}
    assert [run | untimed for run in report.runs] == [run | untimed for run in expected]
    assert len(report.runs) == 3
    assert report.html == Path("own/index.html").read_text()


def test_an_image_is_an_array_that_a_notebook_shows():
    image = unjag.render(SQUARE, filter="box")
    Path("shown.png").write_bytes(image._repr_png_())
    assert np.asarray(Image.open("shown.png"))[0, :, 0].tolist() == [255, 137, 0, 0]
    assert image[0]._repr_png_() is None
    assert (type(image * 2), type(image.mean()), type(image.max())) == (np.ndarray, np.float32, np.float32)
    image *= 2
    assert isinstance(image, unjag.Image)
    assert sorted(Path().iterdir()) == [Path("shown.png")]


def test_the_command_reports_as_the_binary_does(command):
    assert command("--version").stdout == f"unjag {unjag.__version__}\n"
    refused = command("render spheres --samples 4")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "--spp" in refused.stderr
