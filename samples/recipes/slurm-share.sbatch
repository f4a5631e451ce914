#!/bin/sh
# One task of the array job that slurm.sh submits.
#   slurm-share.sbatch SOURCE FOLDER SHARES COMMAND [OPTION...]
#SBATCH --job-name=zoomline-share
#SBATCH --cpus-per-task=2
#SBATCH --mem=1200M
#SBATCH --time=2:00:00
set -eu
source=$1
folder=$2
count=$3
shift 3

# --memory decides the cells, so it is the same for every task. TMPDIR should be the node's disk.
exec zoomline "$@" "$source" "$folder/$SLURM_ARRAY_TASK_ID.share" \
    --shard "$SLURM_ARRAY_TASK_ID/$count" --memory 1G --threads "$SLURM_CPUS_PER_TASK"
