"""A Step in the browser, from the click until every part shows the new round, against a bare SolaraViz page."""

import statistics
import sys
import tempfile
from pathlib import Path

from harness import Ratio, show

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))

from browsing import Tab, chromium, serving

STEPS, TURNS = 10, 4

BARE = """
import os, warnings
warnings.simplefilter("ignore")
os.environ.update(SOLARA_APP=__file__, SOLARA_MODE="production", SOLARA_TELEMETRY_MIXPANEL_ENABLE="false")

if "BARE_PAGE" not in os.environ:
    os.environ["BARE_PAGE"] = "1"
    import socket, uvicorn
    listener = socket.create_server(("127.0.0.1", 0))
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
    uvicorn.Server(uvicorn.Config("solara.server.starlette:app", log_level="error")).run(sockets=[listener])

import mesa, solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

class Bare(mesa.Model):
    def __init__(self):
        super().__init__(rng=0)

@solara.component
def Figure(model):
    update_counter.get()
    dots = "".join(f'<circle cx="{10 * n}" cy="{(n + model.steps) % 50}" r="4"/>' for n in range(50))
    solara.HTML(unsafe_innerHTML=f'<svg width="500" height="80">{dots}<text id="n" y="70">{model.steps}</text></svg>')

@solara.component
def Page():
    SolaraViz(solara.use_memo(Bare, []), components=[Figure])
"""

# Timed inside the page, so that Playwright's own delays are left out. Layout is forced before the clock stops.
TIMED_STEP = """async (selectors) => {
  const read = () => selectors.map((selector) => document.querySelector(selector).textContent);
  const before = read();
  const step = [...document.querySelectorAll("button")].find((button) => button.textContent.trim() === "Step");
  const start = performance.now();
  await new Promise((done) => {
    const observer = new MutationObserver(() => {
      if (read().every((text, index) => text !== before[index])) done(observer.disconnect());
    });
    observer.observe(document.body, { subtree: true, childList: true, characterData: true });
    step.click();
  });
  document.body.getBoundingClientRect();
  const time = performance.now() - start;
  await new Promise((done) => setTimeout(done, 60));
  return time;
}"""
OUR_PARTS = [".round", ".what", ".cards"]


def median_steps(*pages):
    """Milliseconds for each (tab, selectors). They take turns, so that a busy spell slows all alike."""
    times = [[] for _ in pages]
    for _ in range(TURNS):
        for (tab, selectors), own in zip(pages, times, strict=True):
            tab.page.bring_to_front()
            own += [tab.page.evaluate(TIMED_STEP, selectors) for _ in range(STEPS)]
    return [statistics.median(own) for own in times]


def at(tab, round_):
    tab.field("Timeline").fill(str(round_))
    tab.at_round(round_)
    return tab, OUR_PARTS


def measure():
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        script = Path(folder, "bare.py")
        script.write_text(BARE)
        context = browser.new_context()
        with serving(script=script) as address, serving("macrocell") as ours:
            bare, small, large = Tab(context, address), Tab(context, ours), Tab(context, ours)
            bare.page.locator("#n").wait_for()
            large.choose("Scenario", "random")
            large.type("Number of APOs", "2000")
            base, *times = median_steps((bare, ["#n"]), at(small, 1), at(large, 1000))
            for apos, time, target in zip(("50", "2,000"), times, (4, 10), strict=True):
                yield Ratio(f"A Step at {apos} APOs, against a bare SolaraViz page", time, base, "ms", at_most=target)

            for tab in (small, large):
                tab.choose("Scenario", "random")
                tab.type("Number of APOs", "2000")
                tab.choose("Everyone's strategy", "linear")
            late, early = median_steps(at(large, 30_000), at(small, 100))
            yield Ratio("A Step after 30,000 rounds, against one after 100", late, early, "ms", at_most=1.25)


if __name__ == "__main__":
    show(measure())
