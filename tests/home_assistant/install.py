"""Installs what Home Assistant's integrations need, which it would otherwise fetch as it starts.

`make home-assistant` runs this with Home Assistant's own Python.
"""

import json
import subprocess
import sys
from pathlib import Path

from homeassistant import bootstrap

ROOT = Path(bootstrap.__file__).parent
OURS = {"assist_pipeline", "config", "mqtt", "wyoming", "zeroconf"}
PAGES = "home-assistant-frontend"  # it must be there, but the check opens no page, so any release will do

waiting, seen, requirements = [*OURS, *bootstrap.DEFAULT_INTEGRATIONS], set(), set()
while waiting:
    if (name := waiting.pop()) not in seen:
        seen.add(name)
        manifest = json.loads((ROOT / "components" / name / "manifest.json").read_text())
        requirements.update(manifest.get("requirements", ()))
        waiting += manifest.get("dependencies", []) + manifest.get("after_dependencies", [])

install = [sys.executable, "-m", "uv", "pip", "install", "-q", "--compile-bytecode"]
pinned = sorted(one for one in requirements if not one.startswith(PAGES))
subprocess.run([*install, "-c", ROOT / "package_constraints.txt", *pinned], check=True)
subprocess.run([*install, PAGES], check=True)
