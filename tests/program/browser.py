"""Drives a headless Chromium through the pipe of its DevTools protocol, on this machine only."""
import base64
import json
import os
import select
import shutil
import subprocess
from pathlib import Path
from typing import Any, Sequence

FLAGS = ["--headless", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--remote-debugging-pipe"]
SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
PATIENCE = 120
DRAWN = """new Promise((done) => (function wait() {
    requestAnimationFrame(document.getElementById("map").ariaBusy === "false" ? done : wait);
})())"""


class Browser:
    """One tab. `events` has what the browser has reported since the page was opened."""

    def __init__(self, profile: Path, webgl: bool = False) -> None:
        program = os.environ.get("CHROMIUM") or shutil.which("chromium")
        assert program, "Chromium is not installed; set CHROMIUM if it has another name"
        flags = [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        flags += SOFTWARE_WEBGL if webgl else ["--disable-gpu"]
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.received = b""
        self.events: list[Any] = []
        self.session: dict[str, str] = {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def receive(self) -> Any:
        assert self.process.stdout
        while b"\0" not in self.received:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "no answer"
            chunk = self.process.stdout.read(1 << 20)
            assert chunk, "Chromium has ended"
            self.received += chunk
        message, self.received = self.received.split(b"\0", 1)
        return json.loads(message)

    def call(self, method: str, **parameters: Any) -> Any:
        assert self.process.stdin
        request = {"id": 1, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while "id" not in (message := self.receive()):
            self.events.append(message)
        assert "error" not in message, message
        return message["result"]

    def evaluate(self, script: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True,
                           awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def open(self, page: Path | str, address: str = "", width: int = 1000,
             height: int = 700) -> None:
        """`page` is a file, or a URL on the loopback interface."""
        start = page if isinstance(page, str) else page.resolve().as_uri()
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)
        for url in ("about:blank", start + address):
            self.events = []
            self.call("Page.navigate", url=url)
            while not self.reported("Page.loadEventFired"):
                self.events.append(self.receive())
        assert not self.complaints()
        self.settle()

    def reported(self, method: str) -> list[Any]:
        return [event["params"] for event in self.events if event["method"] == method]

    def complaints(self) -> list[Any]:
        bad = [log for log in self.reported("Log.entryAdded") if log["entry"]["level"] == "error"]
        return self.reported("Runtime.exceptionThrown") + bad

    def settle(self) -> None:
        """Waits until the map is drawn."""
        self.evaluate(DRAWN)

    def text(self, name: str) -> str:
        self.settle()
        return str(self.evaluate(f"document.getElementById('{name}').textContent"))

    def centre(self, name: str) -> tuple[float, float]:
        box = self.evaluate(f"document.getElementById('{name}').getBoundingClientRect().toJSON()")
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def mouse(self, kind: str, x: float, y: float, **more: Any) -> None:
        self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, **more)

    def drag(self, name: str, right: float = 0, down: float = 0) -> None:
        """From the middle of an element; without a distance it is a click."""
        x, y = self.centre(name)
        self.mouse("mousePressed", x, y, button="left", clickCount=1)
        self.mouse("mouseMoved", x + right, y + down, button="left")
        self.mouse("mouseReleased", x + right, y + down, button="left", clickCount=1)

    def touch(self, *moments: Sequence[tuple[float, float]]) -> None:
        """Puts fingers down, moves them through the later positions and lifts them."""
        kinds = ["touchStart", *["touchMove"] * (len(moments) - 1), "touchEnd"]
        for kind, fingers in zip(kinds, (*moments, ())):
            self.call("Input.dispatchTouchEvent", type=kind, touchPoints=[
                {"id": index, "x": x, "y": y} for index, (x, y) in enumerate(fingers)])

    def press(self, *keys: str) -> None:
        for key in keys:
            for kind in ("keyDown", "keyUp"):
                self.call("Input.dispatchKeyEvent", type=kind, key=key)

    def screenshot(self) -> bytes:
        self.settle()
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])

    def close(self) -> None:
        """The browser ends when its pipe does."""
        self.process.communicate(timeout=PATIENCE)
