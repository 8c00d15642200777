#!/bin/sh
# One search spread over a Slurm job array:
#
#   sbatch examples/shards.sbatch model.mod [data.dat] [options of solve]
#   ecc-cli merge part-*.json --minima 10      # when the array has finished
#
# An element that is preempted or requeued continues from its checkpoint.
#
#SBATCH --job-name=ecc
#SBATCH --array=0-7
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --output=part-%a.log

# The time limit leaves five minutes of the job's hour. With exec, Slurm's SIGTERM reaches the
# solver, which then still saves its best point.
exec ecc-cli solve --shard auto --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --keep-going --time-limit 3300 --progress \
    --checkpoint 'part-{shard}.ckpt' --output 'part-{shard}.json' "$@"
