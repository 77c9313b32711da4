"""Headless Firefox, driven over WebDriver BiDi. Debian has no geckodriver, which Selenium needs."""

import base64
import itertools
import json
import os
import subprocess

import websocket

from tests.end_to_end.browser import FIND, Page
from tests.end_to_end.harness import free_port, wait_until

# It must work offline: it looks up no name, and starts none of its own services.
PREFERENCES = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.push.connection.enabled": False,
}


class Firefox:
    """It has the few methods of Selenium's driver that `Page` uses."""

    def __init__(self, profile):
        (profile / "user.js").write_text(
            "".join(f'user_pref("{k}", {json.dumps(v)});\n' for k, v in PREFERENCES.items())
        )
        self._port = free_port()
        command = ["firefox-esr", "--headless", "--no-remote", "--profile", profile]
        self._log = profile / "log"
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [*command, f"--remote-debugging-port={self._port}", "about:blank"],
                stdout=log,
                stderr=log,
                env={**os.environ, "MOZ_DISABLE_NONLOCAL_CONNECTIONS": "1"},
            )
        self._ids = itertools.count()
        self.errors = []

    def connect(self):
        wait_until(lambda: "BiDi listening" in self._log.read_text() or self._process.poll())
        address = f"ws://127.0.0.1:{self._port}/session"
        self._socket = websocket.create_connection(
            address, timeout=120, suppress_origin=True, http_no_proxy=["127.0.0.1"]
        )
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded"])
        self.context = self.send("browsingContext.create", type="tab")["context"]

    def quit(self):
        self._process.terminate()
        self._process.wait()

    def send(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (answer := json.loads(self._socket.recv())).get("id") != number:
            if answer["params"].get("level") == "error":
                self.errors.append(answer["params"]["text"])
        assert answer["type"] == "success", answer
        return answer["result"]

    def get(self, url):
        self.send("browsingContext.navigate", context=self.context, url=url, wait="complete")

    def execute_script(self, script, *arguments):
        call = f"(function () {{ {script} }})(...{json.dumps(arguments)})"
        answer = self.send(
            "script.evaluate",
            expression=f"JSON.stringify({call} ?? null)",
            target={"context": self.context},
            awaitPromise=False,
        )
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    def save_screenshot(self, path):
        picture = self.send("browsingContext.captureScreenshot", context=self.context)
        path.write_bytes(base64.b64decode(picture["data"]))

    def press(self, keys):
        source = {"type": "key", "id": "key", "actions": keys}
        self.send("input.performActions", context=self.context, actions=[source])


class FirefoxPage(Page):
    def resize(self, width, height=900):
        self.width = width
        size = {"width": width, "height": height}
        self.driver.send("browsingContext.setViewport", context=self.driver.context, viewport=size)

    def set_locale(self, locale):
        contexts = [self.driver.context]
        self.driver.send("emulation.setLocaleOverride", locale=locale, contexts=contexts)

    def type(self, path, text):
        self.run(f"const field = {FIND}; field.focus(); field.select();", path)
        keys = [{"type": kind, "value": key} for key in text for kind in ("keyDown", "keyUp")]
        self.driver.press(keys)

    def close(self):
        self.driver.get("about:blank")
        return self.driver.errors
