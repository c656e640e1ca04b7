#!/usr/bin/env bash
# One shard for each task of a Slurm job array. Submit it again, and unfinished shards resume. When all have ended:
#   verify-gpu merge shards/*.state --html report.html
#SBATCH --job-name=verify-gpu
#SBATCH --array=1-16
#SBATCH --gres=gpu:1
#SBATCH --time=04:00:00
set -euo pipefail

shards=16 # fixed, so that some tasks can be submitted again on their own
mkdir -p shards
exec verify-gpu --gadget signed-montgomery --q ml-dsa --backend cuda --time-limit 235m \
  --shard "$SLURM_ARRAY_TASK_ID/$shards" --checkpoint "shards/$SLURM_ARRAY_TASK_ID.state"
