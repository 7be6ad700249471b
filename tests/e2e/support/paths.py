"""Where the programs under test, and those they are compared with, are found."""

import os
from pathlib import Path

SOURCE_DIR = Path(__file__).resolve().parents[3]
BUILD_DIR = Path(os.environ.get("LARDER_BUILD_DIR", SOURCE_DIR / "build")).resolve()

LARDER = BUILD_DIR / "larder"
LARDERCTL = BUILD_DIR / "larderctl"
MEMCACHED = Path("/usr/bin/memcached")
MEMCACHED_TOOL = Path("/usr/share/memcached/scripts/memcached-tool")
