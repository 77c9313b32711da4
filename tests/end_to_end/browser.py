"""The dashboard as a user sees it. RAVINE_SCREENSHOTS names a folder for pictures of it."""

import contextlib
import json
import os
import shutil
import time
from pathlib import Path
from urllib.parse import urlencode

from selenium import webdriver
from selenium.common import WebDriverException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from tests.end_to_end.harness import run, wait_until

# The plots whose title starts with the first argument.
CHARTS = """
const charts = [...document.querySelectorAll(`.chart[aria-label^="${arguments[0]}"]`)]
  .map((canvas) => !canvas.hidden && echarts.getInstanceByDom(canvas))
  .filter((chart) => chart && chart.getOption());
"""
LABELS = """
const drawn = charts[0]?.getZr().storage.getDisplayList(true) ?? [];
return drawn.filter(({type}) => type === "tspan").map(({style}) => style.text);
"""
ROWS = """
return [...document.querySelectorAll("tbody tr")].map((row) => [...row.cells].map((cell) =>
  cell.textContent));
"""
# The next call of the method reaches the server, and its answer is lost.
LOSE_REPLY = """
const [real, method] = [fetch, arguments[0]];
window.fetch = async (url, options) => {
  const response = await real(url, options);
  if (!String(url).endsWith(method)) return response;
  window.fetch = real;
  throw new TypeError("lost");
};
"""
# The answer to the next call of the method waits until `release` is called.
HOLD_REPLY = """
const [real, method] = [fetch, arguments[0]];
window.fetch = async (url, options) => {
  const response = await real(url, options);
  if (!String(url).endsWith(method)) return response;
  window.fetch = real;
  await new Promise((resolve) => (window.release = resolve));
  return response;
};
"""
FIND = "document.evaluate(arguments[0], document, null, 9).singleNodeValue"
# Clicks what is found, if a pointer at its middle would hit it. It aims and clicks in one step,
# since a redraw in between could move the target.
CLICK = f"""
const found = {FIND};
if (!found) return false;
found.scrollIntoView({{block: "center", inline: "center"}});
const {{left, top, width, height}} = found.getBoundingClientRect();
if (!found.contains(document.elementFromPoint(left + width / 2, top + height / 2))) return false;
found.focus();
found.click();
return true;
"""
# Whatever sticks out of the window, unless it is in a part that scrolls sideways.
STICKING_OUT = """
return [...document.querySelectorAll("body *:not(.scroll *)")]
  .filter((part) => part.getBoundingClientRect().right > innerWidth + 1)
  .map((part) => part.outerHTML.slice(0, 100));
"""


def start_chromium(folder):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync"
    for flag in flags.split() + (["no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(f"--{flag}")
    # It must work offline.
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    ipv4_only = folder / "ipv4_only.so"
    run("cc", "-shared", "-fPIC", "-o", ipv4_only, Path(__file__).with_name("ipv4_only.c"))
    service = webdriver.ChromeService(
        shutil.which("chromedriver"), env={**os.environ, "LD_PRELOAD": str(ipv4_only)}
    )
    return webdriver.Chrome(options, service)


class Page:
    """A tab of Chromium. For another browser, override the methods up to `close`."""

    def __init__(self, driver):
        self.driver = driver
        self.resize(1280)

    def resize(self, width, height=900):
        self.width = width
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def set_locale(self, locale):
        self.driver.execute_cdp_cmd("Emulation.setLocaleOverride", {"locale": locale})

    def try_click(self, path):
        return self.run(CLICK, path)

    def type(self, path, text):
        field = self.driver.find_element(By.XPATH, path)
        if field.tag_name == "input":
            field.clear()
        field.send_keys(text)

    def close(self):
        """Returns the errors of the page's scripts."""
        log = self.driver.get_log("browser")
        self.driver.get("about:blank")
        self.set_locale("")
        return [e["message"] for e in log if e["level"] == "SEVERE" and e["source"] != "network"]

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def go(self, server, path, **query):
        self.driver.get(f"{server.url}#/{path}?{urlencode(query, doseq=True)}")

    def open(self, server, name, tab="Overview"):
        self.go(server, "session", name=name, tab=tab)

    def text(self):
        return self.run("return document.body?.innerText ?? ''").replace("\t", " ")

    def shows(self, text):
        def shown():
            with contextlib.suppress(WebDriverException):  # the page may be loading anew
                return text in self.text()

        return wait_until(shown, 60)

    def rows(self):
        return self.run(ROWS)

    def first_cell(self):
        return self.run("return document.querySelector('td')?.textContent")

    def focus(self):
        return self.run(
            "const {ariaLabel, textContent} = document.activeElement;"
            "return ariaLabel ?? textContent"
        )

    def options(self, title):
        script = CHARTS + "return JSON.stringify(charts.map((chart) => chart.getOption()))"
        return json.loads(self.run(script, title))

    def option(self, title):
        return wait_until(lambda: self.options(title), 60)[0]

    def labels(self, title):
        """The texts that are drawn on a plot."""
        return self.run(CHARTS + LABELS, title)

    def points(self, title):
        script = "return charts[0]?.getOption().series.map((one) => one?.data.length ?? 0) ?? []"
        return sum(self.run(CHARTS + script, title))

    def plots(self, *titles):
        return all(wait_until(lambda title=title: self.points(title), 60) for title in titles)

    def click(self, text, tag="button"):
        path = f"//{tag}[starts-with(., '{text}') and not(@disabled or @aria-disabled='true')]"
        wait_until(lambda: self.try_click(path), 60)

    def pick(self, label, option):
        path = f"//select[@aria-label='{label}']"
        picker = wait_until(lambda: self.driver.find_elements(By.XPATH, path), 60)[0]
        Select(picker).select_by_visible_text(option)

    def picked(self, label):
        return self.run(f"return document.querySelector('select[aria-label={label}]')?.value")

    def has_dialog(self):
        return self.run("return document.querySelector('dialog') !== null")

    def fill(self, **fields):
        wait_until(self.has_dialog, 60)
        for label, text in fields.items():
            self.type(f"//dialog//label[span='{label}']/*[2]", text)

    def enter(self, **fields):
        self.fill(**fields)
        self.click("Save")

    def saved(self):
        wait_until(lambda: not self.has_dialog(), 60)

    def sticking_out(self):
        return self.run(STICKING_OUT)

    def photograph(self, name):
        if folder := os.environ.get("RAVINE_SCREENSHOTS"):
            parts = "[document.body, ...document.querySelectorAll('dialog')]"
            height = self.run(f"return Math.max(...{parts}.map((part) => part.scrollHeight))")
            self.resize(self.width, max(400, height + 40 * self.has_dialog()))
            time.sleep(0.7)
            self.driver.save_screenshot(Path(folder) / f"{name}.png")
            self.resize(self.width)
