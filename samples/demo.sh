#!/bin/bash
# Installs what is missing, builds zoomline and makes levels and tiles of the bundled map.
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
"$zoomline" simplify "$sample" "$folder/europe.gpkg" --tolerance 2km,4km,8km --min-size 4 \
    --qgis-style --overwrite
echo
"$zoomline" check "$sample" "$folder/europe.gpkg"
echo
"$zoomline" tiles "$sample" "$folder/europe.pmtiles" --overwrite
echo
"$zoomline" preview "$sample" "$folder/europe.html" --overwrite

cat <<END

The three levels, to open in QGIS or any GIS:  $folder/europe.gpkg
Vector tiles, for a web map:                   $folder/europe.pmtiles
A page with a slider, to open in a browser:    $folder/europe.html
The program:                                   $zoomline
END
