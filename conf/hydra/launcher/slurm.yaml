# hydra/launcher=slurm, with the extra [cluster]. Override what your site needs: hydra.launcher.partition=NAME
defaults:
  - submitit_slurm

timeout_min: 120
cpus_per_task: 2
mem_gb: 8
array_parallelism: 64
