#!/usr/bin/env bash
#SBATCH --job-name=poisson
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=01:00:00
#SBATCH --signal=TERM@120
#SBATCH --no-kill

# Submit it from a folder that all nodes share, with tasksolver on the PATH. If its time runs out, submit it again.
set -euo pipefail
[[ -d keys ]] || tasksolver certificates keys

# --no-kill and --kill-on-bad-exit=0 keep Slurm from ending the survivors of a lost node.
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --no-kill --kill-on-bad-exit=0 --wait=0 \
  tasksolver node solve poisson --dim 3 --degree 4 --cells 192 \
  --certificates keys --checkpoint checkpoints --resume --output u.vtu
