#!/bin/sh
# The job that slurm.sh submits to run when all shares are made.
#   slurm-merge.sbatch SOURCE FOLDER OUTPUT
#SBATCH --job-name=zoomline-merge
#SBATCH --cpus-per-task=2
#SBATCH --mem=1200M
#SBATCH --time=2:00:00
#SBATCH --kill-on-invalid-dep=yes
set -eu
exec zoomline merge "$1" "$2"/*.share "$3" --threads "$SLURM_CPUS_PER_TASK"
