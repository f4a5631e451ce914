#!/bin/bash
# Installs what is missing, builds zoomline and simplifies the bundled map of Europe.
#   samples/demo.sh [FOLDER]   where the results go; build/demo by default
set -euo pipefail
# shellcheck source=tests/setup.sh
source "$(dirname "$0")/../tests/setup.sh"

install_for build
build_program

zoomline=$root/build/src/zoomline
sample=$root/samples/europe.geojson
folder=${1:-$root/build/demo}
mkdir -p "$folder"

echo
"$zoomline" simplify "$sample" "$folder/europe.gpkg" --tolerance 2km,10km,40km \
    --qgis-style --overwrite
echo
"$zoomline" check "$sample" "$folder/europe.gpkg"
echo
"$zoomline" preview "$sample" "$folder/europe.html" --overwrite

cat <<END

The three levels, to open in QGIS or any GIS:  $folder/europe.gpkg
A page with a slider, to open in a browser:    $folder/europe.html
The program:                                   $zoomline
END
