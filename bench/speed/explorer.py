"""The time from a move of one of the explorer's sliders to its picture on the screen.

Run ``python -m bench.speed.explorer`` with a display, or under ``xvfb-run``.
"""

from __future__ import annotations

import time

import matplotlib.pyplot as plt
import numpy as np

import lefschetz as lf


def main() -> None:
    plt.ion()  # so that the call returns while the window is open
    window = lf.explore()
    canvas = window.figure.canvas
    plt.pause(1)
    plt.ioff()  # or each change would ask for a full redraw as well
    for index, label in enumerate(window.buttons.labels):
        window.buttons.set_active(index)
        times = []
        for slider in window.sliders.values():
            for value in [*np.linspace(slider.valmin, slider.valmax, 20), slider.valinit]:
                start = time.perf_counter()
                slider.set_val(value)
                canvas.flush_events()
                times.append(1e3 * (time.perf_counter() - start))
        print(f"{label.get_text():12} median {np.median(times):3.0f} ms, most {max(times):3.0f} ms")


if __name__ == "__main__":
    main()
