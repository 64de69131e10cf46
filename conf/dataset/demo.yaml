_target_: spikerecon.datasets.demo.Demo
length: 201  # frames in each scene
seed: 0
