"""Headless Chromium that downloads nothing and reports to nobody."""

import base64
import contextlib
import importlib.util
import os
import shutil
import tempfile
import urllib.request

from testkit.pdf import sheet_texts
from testkit.processes import wait_until

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --disable-dev-shm-usage --hide-scrollbars"
    " --no-proxy-server"
)


def _programs():
    return shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which(
        "chromedriver"
    )


def why_no_browser():
    if not importlib.util.find_spec("selenium"):
        return "selenium is not installed"
    return "" if all(_programs()) else "chromium and chromedriver are not both on the PATH"


def fetch(port, path):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://127.0.0.1:{port}{path}", timeout=30) as answer:
        return answer.read().decode()


def is_serving(port):
    with contextlib.suppress(OSError):
        return bool(fetch(port, "/"))
    return False


class Browser:
    def __init__(self):
        os.environ.update(SE_AVOID_STATS="true", SE_OFFLINE="true")
        from selenium import webdriver

        options = webdriver.ChromeOptions()
        options.binary_location, driver = _programs()
        # Chromium refuses to run as root with its sandbox.
        for flag in [*_FLAGS.split(), *["--no-sandbox"] * (os.geteuid() == 0)]:
            options.add_argument(flag)
        options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        # Chromium keeps caches and certificates in the home folder.
        self._home = tempfile.TemporaryDirectory(prefix="ehss-home-", ignore_cleanup_errors=True)
        environment = {key: value for key, value in os.environ.items() if "XDG_" not in key}
        service = webdriver.ChromeService(driver, env=environment | {"HOME": self._home.name})
        self.driver = webdriver.Chrome(options, service)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.driver.quit()
        self._home.cleanup()

    def open(self, port, width=1200):
        wait_until(lambda: is_serving(port), "the page's server")
        self.resize(width)
        self.driver.get(f"http://127.0.0.1:{port}/")

    def open_file(self, path, width=1200, dark=False):
        self.resize(width)
        scheme = {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [scheme]})
        self.driver.get(path.as_uri())

    def resize(self, width, height=800):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def texts(self, selector):
        """Read in one go, as the page replaces its elements all the time."""
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.run(script, selector)

    def wait_for(self, selector, words=""):
        def shown():
            return any(words in text for text in self.texts(selector))

        try:
            wait_until(shown, f"{words!r} in {selector}", interval=0.1)
        except TimeoutError as error:
            raise TimeoutError(f"{error} The page says {self.texts('.verdict')}") from None

    def errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def sheets(self):
        """Prints the page to a PDF of A4 sheets, and gives the text of each with no spaces."""
        size = {"paperWidth": 8.27, "paperHeight": 11.69}
        pdf = base64.b64decode(self.driver.execute_cdp_cmd("Page.printToPDF", size)["data"])
        return sheet_texts(pdf)

    def picture(self, file):
        size = self.run("return [innerWidth, document.body.offsetHeight]")
        self.resize(*size)
        self.driver.save_screenshot(str(file))
