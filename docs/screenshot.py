"""Make screenshot.png, the picture in the README: `python docs/screenshot.py`. It needs Playwright."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))

from browsing import Tab, chromium, serving

if __name__ == "__main__":
    with serving("example") as address, chromium() as browser:
        tab = Tab(browser.new_context(device_scale_factor=1.5), address)
        tab.step(6)
        tab.page.get_by_text("The talk with a3").click()  # takes the pointer and the focus off Step
        tab.page.screenshot(path=Path(__file__).with_name("screenshot.png"), animations="disabled")
