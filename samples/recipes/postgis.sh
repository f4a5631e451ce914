#!/bin/sh
# Ranks a layer once and lets PostGIS cut it at any tolerance.
#   postgis.sh SOURCE LAYER DATABASE
# PGHOST, PGUSER and the rest of libpq's variables say where the server is. Afterwards:
#   SELECT name, at_tolerance(geom, 5000) FROM europe;
set -eu
source=${1:?the source}
layer=${2:?its layer}
database=${3:?the database}

zoomline rank "$source" "PG:dbname=$database" --layer "$layer" --store m \
    --lco GEOMETRY_NAME=geom --overwrite

# A vertex is drawn while its M exceeds the tolerance; ST_FilterByM would also keep an equal one.
psql --no-psqlrc --quiet --set ON_ERROR_STOP=1 "$database" <<'END'
CREATE OR REPLACE FUNCTION at_tolerance(ranked geometry, metres float8) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_FilterByM(ranked, metres * (1 + 2 ^ (-52.0::float8)) + 1e-300);
END
