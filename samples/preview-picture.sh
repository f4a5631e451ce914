#!/bin/bash
# Remakes samples/preview.png, a screenshot of the sample's preview page.
set -euo pipefail
# shellcheck source=tests/setup.sh
source "$(dirname "$0")/../tests/setup.sh"

install_for build test
install_packages pngquant
build_program

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$root"
build/src/zoomline preview samples/europe.geojson "$folder/page.html"

PYTHONPATH=tests/program "$python" - "$folder" <<'END'
import sys
from pathlib import Path

from browser import Browser

folder = Path(sys.argv[1])
browser = Browser(folder / "profile")
browser.open(folder / "page.html", "#tolerance=10000&source&dots&view=10.3,54.85,6", 1100, 560)
(folder / "page.png").write_bytes(browser.screenshot())
browser.close()
END
pngquant --nofs --speed 1 --strip --force --output samples/preview.png 48 "$folder/page.png"
