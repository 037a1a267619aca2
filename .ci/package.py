"""Build dist/stc_siting.zip, or with --install copy the plugin into a QGIS profile."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("__init__.py", "metadata.txt", "LICENSE", "README.md")
PATTERNS = (
    *("solver/**/*.py", "stc_plugin/**/*.py", "resources/**/*.*"),
    *("docs/*.md", "docs/images/*"),
)


def build(target: Path) -> None:
    paths = [ROOT / name for name in FILES]
    paths += sorted(path for pattern in PATTERNS for path in ROOT.glob(pattern))
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in paths:
            archive.write(path, Path("stc_siting") / path.relative_to(ROOT))


def default_profile() -> Path:
    homes = {"win32": os.environ.get("APPDATA"), "darwin": "~/Library/Application Support"}
    home = homes.get(sys.platform) or os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    versions = [Path(home).expanduser() / "QGIS" / name for name in ("QGIS4", "QGIS3")]
    return next((path for path in versions if path.is_dir()), versions[-1]) / "profiles" / "default"


def install(archive: Path, profile: Path) -> Path:
    folder = profile / "python" / "plugins" / "stc_siting"
    if folder.resolve() == ROOT or (folder / ".git").exists():
        sys.exit(f"{folder} is a checkout; leaving it alone.")
    shutil.rmtree(folder, ignore_errors=True)
    shutil.unpack_archive(archive, folder.parent)
    return folder


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "dist" / "stc_siting.zip")
    parser.add_argument(
        "--install", type=Path, nargs="?", const=default_profile(), metavar="PROFILE"
    )
    arguments = parser.parse_args()
    build(arguments.output)
    print(f"Wrote {arguments.output}")
    if arguments.install:
        print(f"Installed in {install(arguments.output, arguments.install)}")
        print("Tick STC Siting under Plugins > Manage and Install Plugins.")
