"""Runs an image as an engine would, with bubblewrap, which needs no control groups.

scripts/image names the image's files in LARDER_IMAGE_FILES, and its settings in LARDER_IMAGE_JSON.
"""

import json
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

FILES = Path(os.environ["LARDER_IMAGE_FILES"])
CONFIG = json.loads(Path(os.environ["LARDER_IMAGE_JSON"]).read_text())["Docker"]["config"]
ENVIRONMENT = dict(variable.split("=", 1) for variable in CONFIG["Env"])
PATIENCE = 30


def as_user(user):
    uid, gid = user.split(":")
    return ["setpriv", f"--reuid={uid}", f"--regid={gid}", "--clear-groups", "--no-new-privs",
            "--inh-caps=-all", "--bounding-set=-all"]


class Container:
    """Process 1 under a read-only root, with no capabilities and no network but its loopback.

    `volumes` maps a path inside to a directory outside.
    """

    def __init__(self, *arguments, entrypoint=None, user=CONFIG["User"], volumes=None):
        self._user = user
        self._log = tempfile.TemporaryFile("w+")
        mounts = [word for inside, outside in (volumes or {}).items()
                  for word in ("--bind", outside, inside)]
        command = [*(entrypoint or CONFIG["Entrypoint"]), *(arguments or CONFIG["Cmd"])]
        reading, writing = os.pipe()
        self._process = subprocess.Popen(
            ["/usr/bin/bwrap", "--ro-bind", FILES, "/", "--proc", "/proc", "--dev", "/dev",
             "--tmpfs", "/sys", "--dir", "/sys/fs", *mounts,
             "--unshare-pid", "--as-pid-1", "--unshare-net",
             "--info-fd", str(writing), *as_user(user), *command],
            env=ENVIRONMENT, cwd="/", pass_fds=[writing], stdout=self._log, stderr=self._log)
        os.close(writing)
        with open(reading) as information:
            self.pid = json.load(information)["child-pid"]

    def __enter__(self):
        deadline = time.monotonic() + PATIENCE
        while not self.is_healthy():
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.__exit__()
                raise AssertionError(f"the container never became healthy:\n{self.log}")
            time.sleep(0.1)
        return self

    def __exit__(self, *_):
        if self._process.poll() is None:
            self.stop(signal.SIGKILL)

    @property
    def log(self):
        self._log.seek(0)
        return self._log.read()

    def execute(self, *command):
        """Runs a command inside, as the container's user."""
        return subprocess.run(
            ["/usr/bin/nsenter", f"--target={self.pid}", "--mount", "--net", "--pid", "--root",
             *as_user(self._user), *command],
            env=ENVIRONMENT, capture_output=True, text=True, timeout=PATIENCE, check=False)

    def is_healthy(self):
        kind, *command = CONFIG["Healthcheck"]["Test"]
        assert kind == "CMD"
        return self.execute(*command).returncode == 0

    def ask(self, expression):
        """Evaluates an expression in which `cache` is a pymemcache client, and returns its text."""
        program = ("from pymemcache import Client\n"
                   "cache = Client(('127.0.0.1', 11211), default_noreply=False)\n"
                   f"print({expression}, end='')")
        return subprocess.check_output(
            ["nsenter", f"--target={self.pid}", "--net", "/usr/bin/python3", "-c", program],
            text=True, timeout=PATIENCE)

    def send_signal(self, number):
        os.kill(self.pid, number)

    def stop(self, number=signal.SIGTERM):
        """Returns the exit status."""
        self.send_signal(number)
        return self._process.wait(PATIENCE)
