#!/bin/sh
# Makes vector tiles in which each zoom level has its own, gap-free simplification.
#   web-tiles.sh SOURCE LAYER FIRST-ZOOM LAST-ZOOM TILES.mbtiles
set -eu
source=${1:?the source}
layer=${2:?its layer}
first=${3:?the first zoom level}
last=${4:?the last zoom level, above the first}
tiles=${5:?the MBTiles file to write}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

zoomline simplify "$source" "$work/levels.gpkg" --layer "$layer" --zoom "$first-$last" \
    --to-crs EPSG:3857

# GDAL cuts the tiles. This tells it to show LAYER_z5 at zoom 5 only, under the name LAYER.
levels=$(for zoom in $(seq "$first" "$last"); do
    printf '"%s_z%d": {"target_name": "%s", "minzoom": %d, "maxzoom": %d}\n' \
        "$layer" "$zoom" "$layer" "$zoom" "$zoom"
done | paste -s -d ,)

ogr2ogr -f MBTiles "$tiles" "$work/levels.gpkg" \
    -dsco MINZOOM="$first" -dsco MAXZOOM="$last" -dsco CONF="{$levels}"
