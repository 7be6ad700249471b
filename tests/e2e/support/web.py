"""A server's HTTP port, and a browser to look at it with."""

import contextlib
import http.client

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from .host import free_port
from .waiting import PATIENCE


def http_get(address, path):
    """Returns the status and the body as text, or (None, "") if nothing listens yet."""
    with contextlib.closing(http.client.HTTPConnection(address, timeout=PATIENCE)) as connection:
        try:
            connection.request("GET", path)
        except ConnectionRefusedError:
            return None, ""
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def start_monitored(start_larder, *flags, **options):
    """Returns the Server, and the HOST:PORT of its --metrics-listen."""
    address = f"127.0.0.1:{free_port()}"
    return start_larder("--metrics-listen", address, *flags, **options), address


def open_browser():
    """Headless Chromium, which can reach nothing but 127.0.0.1."""
    options = webdriver.ChromeOptions()
    for flag in ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage",
                 "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                 "--window-size=1280,1000"]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)
