"""How long the page of `mgframe live` takes to answer a control: python benchmarks/live.py"""

import statistics
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.browser import Tab, chromium, live_server

TARGET_SECONDS = 0.5
# From moving the slider of M until the first steps of the new game have been painted.
ANSWER = """
const [memory, done] = arguments
const model = name => Bokeh.documents[0].get_model_by_name(name)
const began = performance.now()
model("memory").value = memory
const look = () => {
    const is_new = model("command").text.includes(`-M ${memory} `)
    if (is_new && model("attendance").data.x.length)
        requestAnimationFrame(() => done((performance.now() - began) / 1000))
    else
        setTimeout(look, 5)
}
look()
"""


def main() -> None:
    with live_server("-N", 1001, "-M", 9, "--seed", 1) as (_, address), chromium() as browser:
        tab = Tab(browser, address)
        for speed in ("1,000", "3,000,000"):
            tab.read("speed", f"setv({{value: '{speed}'}})")
            seconds = []
            for memory in (4, 12, 8, 14, 2, 10, 6, 13, 9):
                time.sleep(0.7)
                seconds.append(browser.execute_async_script(ANSWER, memory))
            print(
                f"N = 1001 at {speed} steps a second: median {statistics.median(seconds):.2f} s, "
                f"slowest {max(seconds):.2f} s, target {TARGET_SECONDS} s"
            )


if __name__ == "__main__":
    main()
