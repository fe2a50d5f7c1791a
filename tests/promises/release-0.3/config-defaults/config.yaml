# Every key is explained in config/README.md.

name: simulation
replicates: 100
batch_size: 90
methods: null
excluded_methods: [flashdeconv, seurat_r]
registry: null
mirror: null

signature: synthetic
n_domains: [5, 7, 10]
theta: [theta1, theta2, theta3]
grid_size: 20
depth: 1.0
max_cells: 50
reference_cells: 100

samples: null
applications: []

cases: null
tissue_methods: []
max_path_spots: 5000
synthetic_replicates: 5
depth_replicates: 25
sensitivity_replicates: 10
stress:
  replicates: 5
  one_domain_replicates: 40

refresh_methods: null
refresh_targets: null
