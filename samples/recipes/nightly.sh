#!/bin/sh
# Keeps a folder of simplified layers up to date; nightly.crontab runs it every night.
#   nightly.sh SOURCES RESULTS
# Only the GeoPackages that have changed are redone, and a result is replaced only by a complete
# one. A run that goes well prints nothing, so cron sends mail only when there is something to read.
set -eu
sources=${1:?the folder of sources}
results=${2:?the folder for results}
mkdir -p "$results"

# Leaves the work to the previous run if that is still going.
exec 9>"$results/.lock"
flock --nonblock 9 || exit 0

nice zoomline simplify "$sources"/*.gpkg "$results" --scale 1:250k,1:1M,1:10M \
    --if-newer --quiet --report "$results/report.json"
