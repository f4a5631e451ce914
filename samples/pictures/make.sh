#!/bin/bash
# Remakes the pictures in this folder: the maps of maps.py, and a screenshot of the preview page.
set -euo pipefail
# shellcheck source=tests/setup.sh
source "$(dirname "$0")/../../tests/setup.sh"

install_for build test
install_packages pngquant python3-matplotlib
build_program

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$root"
"$python" samples/pictures/maps.py build/src/zoomline samples/europe.geojson "$folder"
build/src/zoomline preview samples/europe.geojson "$folder/page.html"

PYTHONPATH=tests/program "$python" - "$folder" <<'END'
import sys
from pathlib import Path

from browser import Browser

folder = Path(sys.argv[1])
browser = Browser(folder / "profile")
browser.open(folder / "page.html", "#tolerance=10000&source&dots&view=10.3,54.85,6", 1100, 560)
(folder / "preview.png").write_bytes(browser.screenshot())
browser.close()
END

for picture in "$folder"/*.png; do
    pngquant --nofs --speed 1 --strip --force --output "samples/pictures/${picture##*/}" 48 "$picture"
done
