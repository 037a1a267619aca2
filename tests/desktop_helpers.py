"""Packing the plugin, and starting desktop QGIS on an errand."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

# A new profile would otherwise go online for fonts and news.
OFFLINE_SETTINGS = r"""
[fonts]
downloadMissingFonts=false
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
"""


def package(root, folder, *options):
    archive = folder / "stc_siting.zip"
    command = [sys.executable, "-S", root / ".ci/package.py", "--output", archive, *options]
    subprocess.run(command, check=True, capture_output=True)
    return archive


def clean_environment(folder, **extra):
    """As a user's shell has it: no checkout on the path and an empty home."""
    return {"PATH": "/usr/bin:/bin", "HOME": str(folder), "LANG": "C.UTF-8", **extra}


def in_the_desktop(errand, folder, prefix=""):
    """What desktop_session.py saw. The prefix keeps one test's screenshots from another's."""
    settings = folder / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(OFFLINE_SETTINGS)
    script = Path(__file__).parent / "stc_plugin" / "desktop_session.py"
    options = ["--nologo", "--noversioncheck", "--profiles-path", folder, "--code", script]
    session = {"STC_SESSION": str(folder), "STC_ERRAND": errand, "STC_SCRIPTS": str(script.parent)}
    ended = subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24", "qgis", *options],
        env=clean_environment(folder, **session),
        capture_output=True,
        timeout=480,
    )
    if shots := os.environ.get("STC_SCREENSHOTS"):
        for picture in folder.glob("*.png"):
            shutil.copy(picture, Path(shots) / f"{prefix}{picture.name}")
    assert (folder / "seen.json").exists(), (
        ended.stderr.decode()[-4000:] + ended.stdout.decode()[-4000:]
    )
    seen = json.loads((folder / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    return seen
