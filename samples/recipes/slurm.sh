#!/bin/sh
# Divides one large job among the nodes of a Slurm cluster, and prints the number of its last job.
#   slurm.sh SOURCE OUTPUT.gpkg SHARES COMMAND [OPTION...]
#   slurm.sh coast.gpkg small.gpkg 16 simplify --tolerance 100,1km
# All nodes must see this folder, the source and zoomline. Shares and logs go to OUTPUT.shares/.
# If a task fails, the merge is cancelled: run the same command again to make only what is missing.
# The two .sbatch files beside this one say what each job asks for.
set -eu
source=${1:?the source}
output=${2:?the output}
count=${3:?the number of shares}
: "${4:?simplify or rank}"
shift 3
recipes=$(dirname "$0")
shares=$output.shares
mkdir -p "$shares"

# A share appears whole or not at all, so one that is there is done.
missing=$(for share in $(seq "$count"); do
    [ -e "$shares/$share.share" ] || echo "$share"
done | paste -s -d ,)

array=
if [ -n "$missing" ]; then
    array=$(sbatch --parsable --array "$missing" --output "$shares/%a.log" \
        "$recipes/slurm-share.sbatch" "$source" "$shares" "$count" "$@")
fi
sbatch --parsable ${array:+"--dependency=afterok:${array%;*}"} --output "$shares/merge.log" \
    "$recipes/slurm-merge.sbatch" "$source" "$shares" "$output"
