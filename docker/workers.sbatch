#!/usr/bin/env bash
# With RAVINE_SERVER and RAVINE_TOKEN set:
#   sbatch docker/workers.sbatch SESSION ./measure.sh --level '{level}'
#SBATCH --job-name=ravine
#SBATCH --array=1-32
#SBATCH --time=04:00:00
#SBATCH --requeue
# Half a minute or more before the time limit, the worker hands its trial back and ends.
#SBATCH --signal=B:TERM@30

exec ravine work "$1" --worker "slurm-${SLURM_ARRAY_JOB_ID:-0}-${SLURM_ARRAY_TASK_ID:-0}" --patience 10m -- "${@:2}"
