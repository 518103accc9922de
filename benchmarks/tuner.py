"""From moving a slider of `tlnet tune` to the redrawn curve, in headless Chromium.

It needs the dev extra and Chromium on the PATH: python benchmarks/tuner.py
"""

import statistics
import sys
import tempfile
from pathlib import Path

import tlnet as tl

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "helpers"))
from browser import chromium, open_tuner, tuner

MOVES, WARM_UP = 60, 10
POINTS = 401

# The clock runs in the page: from the key press on the slider's handle, through the server's solve,
# until the frame in which both charts were painted is over. The verdicts follow, and are timed too.
WATCH = """() => {
    const document_ = Bokeh.documents[0]
    const charts = [...Bokeh.index.all_views()].filter(
        ({model}) => model.type == "Figure" && model.name != "copper"
    )
    let started, waiting = new Set()
    window.times = {curves: [], verdicts: []}
    window.addEventListener("keydown", (event) => { started = event.timeStamp }, true)
    document_.get_model_by_name("curves").properties.data.change.connect(() => {
        waiting = new Set(charts)
    })
    for (const chart of charts) chart.repainted.connect(() => {
        if (waiting.delete(chart) && !waiting.size)
            setTimeout(() => window.times.curves.push(performance.now() - started))
    })
    document_.get_model_by_name("verdicts").properties.text.change.connect(() => {
        requestAnimationFrame(() => window.times.verdicts.push(performance.now() - started))
    })
}"""


def write_filter(path: Path) -> None:
    fr4 = tl.Substrate(eps_r=4.4, height="1.6 mm", thickness="35 um", tan_delta=0.02)
    ideal = tl.synth.bandpass(
        "chebyshev", 3, "2.3 GHz", "2.5 GHz", ripple_db=0.1, form="coupled-lines"
    )
    band = ("2.32 GHz", "2.48 GHz")
    goals = [tl.Goal("s11", band, max_db=-15), tl.Goal("s21", band, min_db=-4.5)]
    tl.save_design(path, tl.synth.realize(ideal, fr4), tl.sweep("2 GHz", "2.8 GHz", POINTS), goals)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_filter(design := Path(folder) / "filter.toml")
        with tuner(design) as address, chromium() as browser:
            page = open_tuner(browser, address)
            page.evaluate(WATCH)
            page.locator(".control", has_text="CL2.length").get_by_role("slider").focus()
            for move in range(WARM_UP + MOVES):
                page.keyboard.press("ArrowRight")
                page.wait_for_function(
                    f"Object.values(window.times).every((t) => t.length > {move})", polling=100
                )
            measured = page.evaluate("window.times")
    print(f"Coupled-line filter on FR-4, {POINTS} points, 2 goals, {MOVES} moves of a slider")
    for name, what in (("curves", "redraw"), ("verdicts", "verdicts")):
        times = sorted(measured[name][WARM_UP:])
        print(
            f"Slider to {what}: median {statistics.median(times):.0f} ms, "
            f"90th percentile {times[len(times) * 9 // 10]:.0f} ms, slowest {times[-1]:.0f} ms"
        )


if __name__ == "__main__":
    main()
