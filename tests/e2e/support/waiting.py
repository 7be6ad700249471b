"""Waiting for a condition instead of for a length of time."""

import time

# Seconds after which a wait counts as a hang. Generous, since only a failing test spends them.
PATIENCE = 30.0


def wait_until(condition, what="the condition", timeout=PATIENCE):
    """Calls `condition` until it returns something true, and returns that."""
    deadline = time.monotonic() + timeout
    pause = 0.001
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {timeout:g} s in vain for {what}"
        time.sleep(pause)
        pause = min(2 * pause, 0.05)
    return result
