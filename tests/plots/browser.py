"""Headless Chromium, as Debian's packages chromium and chromium-driver install it."""

import json
import os
import shutil

import pytest

FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)


class Browser:
    def __init__(self):
        names = ("chromium", "chromium-browser", "google-chrome")
        chromium, driver = (
            next(filter(None, map(shutil.which, names)), None),
            shutil.which("chromedriver"),
        )
        if not chromium or not driver:
            pytest.skip("no browser: the page's tests need chromium and chromedriver on PATH")
        from selenium import webdriver

        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in (*FLAGS, *["--no-sandbox"] * is_root):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))

    def open(self, path, width=1400, height=800, phone=False):
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": phone}
        self.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": phone})
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.driver.get("about:blank")
        self.requests(), self.messages()
        self.driver.get(path.as_uri())
        self.ready()

    def ready(self):
        self.until(lambda: self.all("body[data-ready]"))

    def download(self, button, path):
        """The file that the button gives, which must have the name of `path`."""
        where = {"behavior": "allow", "downloadPath": str(path.parent)}
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior", where)
        self.one(button).click()
        self.until(lambda: path.exists() and path.stat().st_size)
        return path

    def touch(self, *moments):
        """Each moment is where the fingers are."""
        kinds = ["touchStart", *["touchMove"] * (len(moments) - 1), "touchEnd"]
        for kind, fingers in zip(kinds, [*moments, []], strict=True):
            points = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(fingers)]
            event = {"type": kind, "touchPoints": points}
            self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)

    def boxes(self, selector):
        found = f"[...document.querySelectorAll({selector!r})]"
        return self.run(f"return {found}.map(e => e.getBoundingClientRect().toJSON())")

    def until(self, condition):
        from selenium.common.exceptions import StaleElementReferenceException, TimeoutException
        from selenium.webdriver.support.wait import WebDriverWait

        try:
            wait = WebDriverWait(self.driver, 60, 0.05, [StaleElementReferenceException])
            wait.until(lambda _: condition())
        except TimeoutException:
            pytest.fail(f"The page never got there. Its console: {self.messages()}")

    def one(self, selector):
        return self.driver.find_element("css selector", selector)

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def run(self, script):
        return self.driver.execute_script(script)

    def texts(self, selector):
        return self.run(
            f"return [...document.querySelectorAll({selector!r})].map(e => e.textContent)"
        )

    def mouse(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.driver, duration=0)

    def messages(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        """Every address that was asked for since the last call."""
        events = (json.loads(e["message"])["message"] for e in self.driver.get_log("performance"))
        sent = (e["params"] for e in events if e["method"] == "Network.requestWillBeSent")
        urls = (p["request"]["url"] for p in sent)
        return [url for url in urls if not url.startswith(("data:", "blob:"))]
