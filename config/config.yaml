# Every key is explained in config/README.md.

name: simulation
replicates: 100
batch_size: 10
methods: null
registry: {}
mirror: null

signature: synthetic
n_domains: [5, 7, 10]
theta: [theta1, theta2, theta3]
grid_size: 20
depth: 1.0
max_cells: 50
reference_cells: 100

tissue:
  cases: null
  methods: null

stress:
  replicates: 3
  one_domain_replicates: 20
  methods: null

publish:
  synthetic_replicates: 10
