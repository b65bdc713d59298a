"""`mgframe live` as people use it. The tests talk only to servers that they start."""

import http.client
import os
import socket
import time
from urllib.parse import urlsplit

import psutil
import pytest
from support.browser import Tab, chromium, live_server
from support.commands import command, wait_until

pytestmark = pytest.mark.slow

PLUGIN = """
import mgframe

class Counted(mgframe.History):
    slant: float = mgframe.parameter(0.0, "<b>a bid</b> that counts as 0", minimum=-1, maximum=1)
    file: str = "{file}"

    def next(self, history, bid):
        self.calls = getattr(self, "calls", 0) + 1
        if self.slant == 1 and self.calls > 200:
            raise ValueError("<b>too far</b>")
        if self.memory == 5:
            with open(self.file, "a") as file:
                file.write(".")
        return self.push(history, bid - self.slant)

@mgframe.hookimpl
def mgframe_components():
    return [Counted]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    (folder / "counted.py").write_text(PLUGIN.format(file=folder / "steps"))
    return folder


@pytest.fixture(scope="module")
def server(folder):
    # Neither of these may open the page to the network.
    env = os.environ | {"BOKEH_RESOURCES": "cdn", "BOKEH_ALLOW_WS_ORIGIN": "*"}
    with live_server("--seed", 1, "--plugin", folder / "counted.py", env=env) as started:
        yield started


def goes_on(tab):
    steps = tab.steps()
    wait_until(lambda: tab.steps() > steps)


def test_a_visit(server, folder):
    with chromium() as browser:
        tab = Tab(browser, server[1])
        assert tab.text("command").startswith("mgframe run -N 101 -M 6 --seed 1 --plugin ")
        wait_until(lambda: tab.column("predicted sigma2") and tab.column("predicted curve"))
        loaded = browser.execute_script("return performance.getEntriesByType('resource')")
        assert loaded and all(entry["name"].startswith(server[1]) for entry in loaded)

        # A short memory crowds the game.
        tab.drag("memory", -65)
        wait_until(lambda: "-M 2 " in tab.text("command") and tab.steps() > 300)
        wait_until(
            lambda: tab.column("position", "x") == [4 / 101] and tab.column("sigma2")[-1] > 2
        )
        counts = tab.column("attendance")
        assert max(counts) - min(counts) > 40 and all(count % 1 == 0 for count in counts)
        assert tab.read("histories box", "value") == "4"

        for name, text, words in (("agents", "1e9", "too large"), ("agents", "<i>", "not '<i>'")):
            tab.type(name, text)
            wait_until(lambda words=words: words in tab.text("message"))
            goes_on(tab)
        assert "'<i>'" in tab.element("message", ".bk-clearfix").text
        tab.type("agents", 51)
        wait_until(lambda: "-N 51 " in tab.text("command") and not tab.text("message"))

        tab.click("pause")
        tab.click("restart")
        wait_until(lambda: tab.text("status").startswith("step 0"))
        for steps in (1, 2):
            tab.click("step")
            wait_until(lambda steps=steps: tab.steps() == steps)
        tab.click("pause")
        goes_on(tab)

        tab.choose("history", "counted")
        tab.type("history.slant", 1)
        wait_until(lambda: "<b>too far</b>" in tab.text("message"))
        assert tab.read("history.file", "disabled")
        tab.type("history.slant", 0.25)
        tab.type("memory", 5)
        wait_until(lambda: "-M 5 --history counted:slant=0.25" in tab.text("command"))
        goes_on(tab)
        assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []

    def has_stopped():
        before = (folder / "steps").stat().st_size
        time.sleep(1)
        return before == (folder / "steps").stat().st_size

    wait_until(has_stopped)


def status(address, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    try:
        connection.request(
            "GET", path, headers={k.replace("_", "-"): v for k, v in headers.items()}
        )
        return connection.getresponse().status
    finally:
        connection.close()


def test_only_its_own_page_is_served(server):
    process, address = server
    listening = [c for c in psutil.Process(process.pid).net_connections() if c.status == "LISTEN"]
    assert [connection.laddr.ip for connection in listening] == ["127.0.0.1"]
    port = urlsplit(address).port
    assert status(address, "/", Host=f"localhost:{port}") == 200
    assert status(address, "/", Host=f"other.invalid:{port}") == 403
    assert status(address, "/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="iframe") == 403
    # A request for a websocket without its key gets as far as 400 only from the page's own origin.
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec_WebSocket_Version": "13"}
    assert status(address, "/ws", Origin=address.rstrip("/"), **upgrade) == 400
    for origin in ("http://other.invalid", f"http://127.0.0.1:{port + 1}", "null"):
        assert status(address, "/ws", Origin=origin, **upgrade) == 403
        assert status(address, "/autoload.js", Origin=origin) == 403


def test_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        printed = command("live --no-browser --port", port, status=2).stderr
    assert f"port {port} is in use" in printed and "--port" in printed


def test_without_the_extra(tmp_path):
    (tmp_path / "bokeh.py").write_text("raise ImportError")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    assert "[live]" in command("live", env={"PYTHONPATH": path}, status=2).stderr
