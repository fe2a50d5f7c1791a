# The built-in methods. Add yours in a file of your own: see docs/add-a-competitor.md.
# Paths here start at the folder that holds the Snakefile.

duet_plus:
  label: DUET+
  kind: extension
  function: duet_spatial.methods.duet:duet_plus
  citation: This project's extension of DUET

duet_plus_unknown:
  label: DUET+ with unknowns
  kind: extension
  function: duet_spatial.methods.duet:duet_plus
  options:
    unknown: auto
  citation: This project's extension of DUET, which also fits types that the reference lacks

duet_plus_free:
  label: DUET+, no reference
  kind: extension
  function: duet_spatial.methods.duet:duet_plus
  options:
    use_reference: false
  citation: This project's extension of DUET, on programs that it learns from the slide

duet_bic:
  label: DUET (paper's BIC)
  kind: paper
  function: duet_spatial.methods.duet:duet_bic
  needs_reference: true
  citation: The DUET paper, tuned by its BIC

app_duet_bic:
  label: App-DUET (paper's BIC)
  kind: paper
  function: duet_spatial.methods.duet:app_duet_bic
  needs_reference: true
  citation: The DUET paper, with fixed size factors, tuned by its BIC

duet_thinning:
  label: DUET (thinning)
  kind: paper
  function: duet_spatial.methods.duet:duet_thinning
  needs_reference: true
  citation: The DUET paper, tuned by data thinning

duet:
  label: DUET (corrected BIC)
  kind: paper
  function: duet_spatial.methods.duet:duet
  needs_reference: true
  citation: The DUET paper, tuned by this project's variant of its BIC, corrected for dispersion

app_duet:
  label: App-DUET (corrected BIC)
  kind: paper
  function: duet_spatial.methods.duet:app_duet
  needs_reference: true
  citation: The DUET paper, with fixed size factors, tuned by this project's variant of its BIC

spotwise:
  label: Spotwise
  kind: paper
  function: duet_spatial.methods.duet:spotwise
  needs_reference: true
  citation: The DUET paper's estimator without a penalty

card:
  label: CARD
  kind: reimplementation
  function: duet_bench.methods.card:card
  needs_reference: true
  citation: Ma and Zhou 2022

spotlight:
  label: SPOTlight
  kind: reimplementation
  function: duet_bench.methods.spotlight:spotlight
  needs_reference: true
  citation: Elosua-Bayes et al. 2021

seurat:
  label: Seurat
  kind: reimplementation
  function: duet_bench.methods.seurat:seurat
  citation: Hao et al. 2024

bayesspace:
  label: O-BayesSpace
  kind: reimplementation
  function: duet_bench.methods.bayesspace:bayesspace
  oracle: n_domains
  citation: Zhao et al. 2021

nnls:
  label: NNLS
  kind: baseline
  function: duet_bench.methods.baselines:nnls
  needs_reference: true
  citation: Lawson and Hanson 1974

multinomial:
  label: Likeliest profile
  kind: baseline
  function: duet_bench.methods.baselines:multinomial
  opt_in: true
  needs_reference: true

random_labels:
  label: Random labels
  kind: control
  function: duet_bench.methods.baselines:random_labels
  oracle: n_domains

true_labels:
  label: True labels
  kind: control
  function: duet_bench.methods.baselines:true_labels
  oracle: domains

# These are the real packages, and run only when asked for.
flashdeconv:
  label: FlashDeconv
  function: duet_bench.methods.flashdeconv:flashdeconv
  needs_reference: true
  citation: The flashdeconv package

seurat_r:
  label: Seurat (R)
  rule_file: workflow/external/seurat/seurat.smk
  conda: envs/seurat.yaml
  options:
    n_components: 10
    resolution: 0.8
  citation: Hao et al. 2024

rctd:
  label: RCTD
  command: "{python} {here}/workflow/external/rctd/run_rctd.py {input} {output} {threads}"
  requirements: envs/rctd.txt
  opt_in: true
  needs_reference: true
  citation: Cable et al. 2022, as the package rctd-py

banksy:
  label: O-BANKSY
  command: "{python} {here}/workflow/external/banksy/run_banksy.py {input} {output}"
  requirements: envs/banksy.txt
  opt_in: true
  oracle: n_domains
  options:
    n_neighbors: 18
    mixing: 0.2
    cell_n_neighbors: 15
    cell_mixing: 0.8
    n_genes: 2000
    n_components: 20
  citation: Singhal et al. 2024, as the package pybanksy

graphst:
  label: O-GraphST
  command: "{python} {here}/workflow/external/graphst/run_graphst.py {input} {output} {threads}"
  requirements: envs/graphst.txt
  opt_in: true
  oracle: n_domains
  options:
    epochs: 600
    vote_from: 2000
  citation: Long et al. 2023, as the package graphst-modern

tacco:
  label: TACCO
  command: "{python} {here}/workflow/external/tacco/run_tacco.py {input} {output}"
  requirements: envs/tacco.txt
  opt_in: true
  options:
    multi_center: null
  needs_reference: true
  citation: Mages et al. 2023, as the package tacco
