"""The explorer: what it shows, and that it follows a real mouse in a real window."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.backend_bases import MouseEvent

import lefschetz as lf
from program import run

# Runs the command, and prints its state and where things are whenever that has been drawn.
WATCHED = """
import json, sys
from lefschetz._cli import main
from lefschetz._thimbles.explorer import Explorer

def paint(self, names, paint=Explorer._paint):
    paint(self, names)
    widget = self.figure.canvas.get_tk_widget()
    def on_screen(x, y):
        bottom = widget.winfo_rooty() + widget.winfo_height()
        return round(widget.winfo_rootx() + x), round(bottom - y)
    slider = self.sliders["beta"]
    state = {f"beta {b}": on_screen(*slider.ax.transData.transform((b, 0.5))) for b in (5, 8)}
    state |= {
        "curve": on_screen(*self._light.transData.transform((0, 1))),
        "button": on_screen(*self.buttons.labels[2].get_window_extent().get_points().mean(0)),
        "text": repr(self),
        "lens": self.buttons.value_selected,
        "shown": widget.winfo_viewable(),
        "beta": round(slider.val),
    }
    print(json.dumps(state), flush=True)

Explorer._paint = paint
sys.exit(main(["explore"]))
"""


@pytest.fixture
def explore():
    def opened(*arguments, **keywords):
        with pytest.warns(UserWarning, match="no display.*%matplotlib widget"):
            window = lf.explore(*arguments, **keywords)
        window.figure.canvas.draw()
        return window

    plt.switch_backend("Agg")
    yield opened
    plt.close("all")


def lines(window):
    return {line.get_label(): line.get_xydata() for ax in window.figure.axes for line in ax.lines}


def test_it_shows_the_images_the_field_and_the_caustics_of_its_sliders(explore):
    lens = lf.Lorentzian().scaled(0.7)
    window = explore(lens, kappa=30, beta=12, nu=0.5)
    window.sliders["kappa"].set_val(-4)
    canvas = window.figure.canvas
    place = window.figure.axes[1].transData.transform((2, 1))
    MouseEvent("button_press_event", canvas, *place, button=1)._process()
    beta, shown = window.sliders["beta"].val, lines(window)
    assert beta == pytest.approx(2, abs=0.1)
    images = [i.z for i in lf.thimbles(lens, kappa=-4, beta=beta).images if i.effective]
    assert shown["effective images"] @ [1, 1j] == pytest.approx(images)
    for name in ("light curve", "source"):
        field = lf.field_1d(lens, kappa=-4, beta=shown[name][:, 0], nu=0.5)
        assert shown[name][:, 1] == pytest.approx(abs(field) ** 2, abs=1e-3)
    assert shown["caustics"][::3, 0] == pytest.approx(lf.caustics(lens, kappa=-4))


def test_a_quick_redraw_leaves_the_picture_that_a_full_one_gives(explore):
    window = explore()
    canvas = window.figure.canvas
    first = np.array(canvas.buffer_rgba())
    window.buttons.set_active(2)
    window.sliders["kappa"].set_val(0)
    window.sliders["log_nu"].set_val(-1)
    window.sliders["beta"].set_val(9)
    window.sliders["beta"].set_val(-9)
    quick = np.array(canvas.buffer_rgba())
    canvas.draw()
    assert np.array_equal(quick, canvas.buffer_rgba())
    assert not np.array_equal(quick, first)


def test_without_a_display_the_command_says_what_to_do(explore):
    status, _, message = run("explore")
    assert status == 1
    assert "ssh -X" in message
    with pytest.raises(ValueError, match="no meaning in 1D"):
        lf.explore(lf.SIS())


@pytest.fixture
def display():
    if not (shutil.which("Xvfb") and shutil.which("xdotool") and find_spec("_tkinter")):
        pytest.skip("a real window needs Xvfb, xdotool and tkinter")
    # At another resolution than 96 dots an inch, Tk resizes the window once it is open.
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-nolisten",
        "tcp",
        "-dpi",
        "96",
        "-screen",
        "0",
        "1280x800x24",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            number = int(server.stdout.readline())
            yield os.environ | {"DISPLAY": f":{number}", "MPLBACKEND": "TkAgg"}
        finally:
            server.terminate()


def test_a_real_window_follows_the_mouse_and_closes_at_a_key(display):
    def xdotool(*words):
        subprocess.run(["xdotool", *map(str, words)], env=display, check=True)

    def once(**expected):
        states = map(json.loads, child.stdout)
        return next(state for state in states if expected.items() <= state.items())

    # The alarm ends a window that does not answer, and with it the wait for its next line.
    command = [sys.executable, "-c", f"import signal; signal.alarm(60)\n{WATCHED}"]
    with subprocess.Popen(command, env=display, stdout=subprocess.PIPE, text=True) as child:
        try:
            at = once(shown=1, text="<explorer: images: 3 real, 1 complex>")
            xdotool("mousemove", *at["beta 5"], "mousedown", 1)
            xdotool("mousemove", *at["beta 8"], "mouseup", 1)
            assert "1 real" in once(beta=8)["text"]  # it has crossed the caustic at 7.09
            xdotool("mousemove", *at["curve"], "click", 1)
            once(beta=0)
            xdotool("mousemove", *at["button"], "click", 1)
            once(lens="SimG(4)")
            xdotool("key", "q")
            assert child.wait() == 0
        finally:
            child.kill()


def test_two_explorers_each_follow_their_own_sliders(explore):
    first, second = explore(), explore()
    for window in (first, second):
        window.figure.canvas.draw()
    first.sliders["beta"].set_val(8)
    second.figure.canvas.draw()
    assert repr(first) == "<explorer: images: 1 real, 2 complex>" != repr(second)


def test_the_name_of_a_file_is_shown_as_text(explore, tmp_path):
    x = np.linspace(-6, 6, 25)
    np.savetxt(tmp_path / "$_$.csv", np.c_[x, 1 / (1 + x * x)])
    window = explore(lf.from_file(tmp_path / "$_$.csv"))
    window.figure.canvas.draw()
    assert "$_$.csv" in window.buttons.labels[0].get_text()
