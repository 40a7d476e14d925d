"""Bad arguments, the user's own exceptions, warnings, other threads and Ctrl-C."""

import itertools
import multiprocessing
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
import unjag

GREY = np.full((4, 4), 0.5)
# Days of work.
ENDLESS = {"size": (4000, 4000), "pattern": "sobol", "spp": 1 << 20}


@pytest.mark.parametrize(
    ("kind", "message", "call"),
    [
        (TypeError, "did you mean 'max_spp'", lambda: unjag.render("star", maxspp=3)),
        (TypeError, "a scene is", lambda: unjag.render(3)),
        (TypeError, "spp cannot be", lambda: unjag.render("star", spp=object())),
        (TypeError, "True or False", lambda: unjag.compare(GREY, GREY, explain="no")),
        (TypeError, "save", lambda: unjag.render("star", output="a.png")),
        (TypeError, "int64", lambda: unjag.resize(np.zeros((4, 4), np.int64), (2, 2))),
        (TypeError, "NoneType", lambda: unjag.render(lambda x, y: None)),
        (TypeError, "set", lambda: unjag.render({"image": {"size": {1, 2}}})),
        (ValueError, "shape", lambda: unjag.resize(np.zeros((4, 4, 5)), (2, 2))),
        (ValueError, "shape", lambda: unjag.resize(np.zeros((0, 4)), (2, 2))),
        (ValueError, "shape", lambda: unjag.render(lambda x, y: np.zeros(5))),
        (ValueError, "mitchell", lambda: unjag.render("star", filter="mitchel")),
        (ValueError, "whole number", lambda: unjag.render("star", size=(-1, 4))),
        (ValueError, "no pixels", lambda: unjag.resize(GREY, (0, 4))),
        (ValueError, "finite", lambda: unjag.render("star", tolerance=float("nan"))),
        (ValueError, "tolerance", lambda: unjag.render("star", tolerance=0.01, spp=4)),
        (ValueError, "render_frames", lambda: unjag.render("motion", frames=range(2))),
        (unjag.Error, "spheres", lambda: unjag.render("sphers")),
        (unjag.Error, "cannot read", lambda: unjag.render("--help.toml")),
        (unjag.Error, "signal", lambda: unjag.render({"signl": {"type": "star"}})),
        (
            unjag.Error,
            r"^scene\['signal'\]: unk",
            lambda: unjag.render({"a": None, "image": {}, "signal": {"type": "x"}}),
        ),
    ],
)
def test_an_error_has_its_type_and_its_cause(kind, message, call):
    with pytest.raises(kind, match=message):
        call()


def test_a_faulty_file_is_not_a_bad_argument():
    Path("a.toml").write_text("version = 1\n[signal]\ntype = 3")
    with pytest.raises(unjag.Error, match=r"a\.toml:3") as caught:
        unjag.render("a.toml")
    assert not isinstance(caught.value, ValueError)


def test_the_users_own_exception_passes_through():
    mine = LookupError()

    def fails_later(x, y):
        if x.max() > 20:
            raise mine
        return x

    for function in [unjag.render, unjag.reference, unjag.study]:
        with pytest.raises(LookupError) as caught:
            function(fails_later, size=(32, 32))
        assert caught.value is mine


def test_a_warning_is_pythons_and_names_the_callers_line(capfd):
    Path("a.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="4" height="4"><text>A</text></svg>')
    with pytest.warns(UserWarning, match="text is not drawn") as caught:
        unjag.render("a.svg")
    assert caught[0].filename == __file__
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("scene", ["spheres", lambda x, y: x * y])
def test_another_thread_runs_and_ctrl_c_stops_a_render(scene):
    # The timer is a Python thread, so it cannot fire unless the render lets go of the interpreter.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        unjag.render(scene, **ENDLESS)
    signal.signal(signal.SIGINT, previous)
    assert unjag.render(scene, size=(8, 8), spp=1).shape == (8, 8, 3)


def test_ctrl_c_does_not_wait_for_a_step_that_cannot_stop():
    calls, released, finished = itertools.count(), threading.Event(), threading.Event()

    def stuck(x, y):
        # The first call only shows what the function returns.
        if next(calls) == 1:
            signal.raise_signal(signal.SIGINT)
            released.wait(60)
            finished.set()
        return x

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        unjag.render(stuck, size=(8, 8))
    signal.signal(signal.SIGINT, previous)
    assert not finished.is_set()
    released.set()
    assert finished.wait(60)


def small_render():
    return unjag.render("star", size=(8, 8)).tolist()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_can_render():
    before = small_render()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(small_render).get(60) == before
