"""Starts `mgframe live`, and uses its page in headless Chromium as a person would."""

import shutil
import signal
import subprocess
from contextlib import contextmanager
from functools import partial

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from support.commands import COMMAND, wait_until

_MODEL = "Bokeh.documents[0].get_model_by_name(arguments[0])"


@contextmanager
def live_server(*words, env=None):
    """The process and its address. Ctrl-C must end it without a traceback."""
    line = [COMMAND, "live", "--port", "0", "--no-browser", *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores Ctrl-C, and passes that on.
    hear = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(line, env=env, preexec_fn=hear, **pipes) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), process.stderr.read()
            yield process, address
            process.send_signal(signal.SIGINT)
            printed = process.communicate(timeout=60)[1]
            assert process.returncode == 130, printed
            assert "Traceback" not in printed and "WARNING" not in printed, printed
        finally:
            process.kill()


@contextmanager
def chromium(width=1400, height=1000):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("the packages chromium and chromium-driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in (
        "--headless=new",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        f"--window-size={width},{height}",
    ):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


class Tab:
    """Controls and charts are found by the names that the page gives them."""

    def __init__(self, browser, address):
        self.browser = browser
        browser.get(address)
        assert "Minority Game" in browser.title, browser.page_source
        wait_until(lambda: browser.execute_script("return window.Bokeh?.documents[0]?.is_idle"))
        wait_until(lambda: self.text("command"))

    def read(self, name, expression):
        return self.browser.execute_script(f"return {_MODEL}?.{expression}", name)

    def text(self, name):
        return self.read(name, "text")

    def column(self, name, column="y"):
        script = f"return Array.from({_MODEL}.data[arguments[1]])"
        return self.browser.execute_script(script, name, column)

    def steps(self):
        return int((self.column("attendance", "step") or [0])[0])

    def element(self, name, selector):
        script = f"""const model = {_MODEL}
            return model && Bokeh.index.find_one(model)?.shadow_el.querySelector(arguments[1])"""
        wait_until(lambda: self.browser.execute_script(script, name, selector))
        return self.browser.execute_script(script, name, selector)

    def click(self, name):
        self.element(name, "button").click()

    def choose(self, name, value):
        Select(self.element(name, "select")).select_by_visible_text(value)

    def type(self, name, text):
        keys = Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, str(text), Keys.ENTER
        self.element(f"{name} box", "input:enabled").send_keys(*keys)

    def drag(self, name, pixels):
        handle = self.element(name, ".noUi-handle")
        ActionChains(self.browser, 0).drag_and_drop_by_offset(handle, pixels, 0).perform()
