#!/bin/sh
# Makes vector tiles of one layer, without gaps at any zoom; see zoomline-tiles(1).
#   web-tiles.sh SOURCE LAYER FIRST-ZOOM LAST-ZOOM TILES.mbtiles
set -eu
source=${1:?the source}
layer=${2:?its layer}
first=${3:?the first zoom level}
last=${4:?the last zoom level}
tiles=${5:?the MBTiles or PMTiles file to write}

exec zoomline tiles "$source" "$tiles" --layer "$layer" --zoom "$first-$last"
