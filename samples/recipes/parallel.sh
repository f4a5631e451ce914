#!/bin/sh
# Divides one large job with GNU parallel.
#   parallel.sh SOURCE OUTPUT.gpkg SHARES COMMAND [OPTION...]
#   parallel.sh coast.gpkg small.gpkg 16 simplify --tolerance 100,1km
# Shares go to OUTPUT.shares/. If one fails, run the command again to make only what is missing.
# It starts one process for each processor, or for machines that all see this folder:
#   PARALLEL='--sshlogin 4/node1,4/node2 --workdir .' parallel.sh ...
set -eu
source=${1:?the source}
output=${2:?the output}
count=${3:?the number of shares}
: "${4:?simplify or rank}"
shift 3
shares=$output.shares
mkdir -p "$shares"

# A share appears whole or not at all, so one that is there is done.
for share in $(seq "$count"); do
    [ -e "$shares/$share.share" ] || echo "$share"
done | parallel --quote zoomline "$@" "$source" "$shares/{}.share" \
    --shard "{}/$count" --memory 1G --threads 1

zoomline merge "$source" "$shares"/*.share "$output"
