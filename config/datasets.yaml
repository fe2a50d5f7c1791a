# The paper's applications: published files, the paper's settings, and what the paper reports.

mob:
  title: Mouse olfactory bulb
  source: >-
    Replicate 12 of Ståhl et al. (2016), with the layers distributed with SpatialAnno, stands in for the paper's
    replicate 8. Mean log-normalised expression in the cells of Tepe et al. (2018), as distributed with BASIN,
    stands in for its mean raw counts of marker genes.
  files:
    counts:
      name: Rep12_MOB_count_matrix-1.RData
      url: https://raw.githubusercontent.com/Shufeyangyi2015310117/SpatialAnno/b4b3f089bdbafb4f64a0c77586bb7b569939255d/inst/extdata/Rep12_MOB_count_matrix-1.RData
      sha256: 5cadc03213605a01fd3d81c104f078fde5c0eaf19afa4adbeeafc27f06a130a5
    signature:
      name: sc_ave.csv
      url: https://raw.githubusercontent.com/Jiasen-Zhang/BASIN-Deconvolution/8e91347f8d6497d3940179f67587dfe2eb54b991/data_mob/sc_ave.csv
      sha256: d1fc3204fb1518b13cb229d3994a23e124eefd5de5ac79751b6040e70c772f3f
    annotation:
      name: Rep12_MOB_manual_annotation.RData
      url: https://raw.githubusercontent.com/Shufeyangyi2015310117/SpatialAnno/b4b3f089bdbafb4f64a0c77586bb7b569939255d/inst/extdata/Rep12_MOB_manual_annotation.RData
      sha256: 5ae7ffa7d2d61e9290668d3c85261301b3e2765dbec6e0db353efef2efca8584
  preparation:
    min_counts: 100
    merge: { OSs: OSNs }
  weights: { n_neighbors: 4, n_bandwidth: 4 }
  thinning_gene: Pcp4
  paper:
    spots: 232
    genes: 770
    types: 5
    domains: { duet_bic: 8, duet_thinning: 6 }
    finding: { region: GCL, types: [GC] }

pdac:
  title: Pancreatic cancer (PDAC-A)
  source: >-
    The slide and the cells are the paper's, from Moncada et al. (2020). The regions are those distributed with
    CARD (Ma and Zhou 2022).
  files:
    counts:
      name: GSM3036911_PDAC-A-ST1-filtered.txt.gz
      url: https://raw.githubusercontent.com/caokai1073/uniPort/43296b12f0e3927315ed5769c5a78f9f73c5c7f1/R%20process/spot/GSM3036911_PDAC-A-ST1-filtered.txt.gz
      sha256: 57843b25c1b027dd6cddbad17d929176abd22246ea4fd5d2ab5bd03686ade053
    reference:
      name: GSE111672_PDAC-A-indrop-filtered-expMat.txt.gz
      url: https://raw.githubusercontent.com/caokai1073/uniPort/43296b12f0e3927315ed5769c5a78f9f73c5c7f1/R%20process/spot/GSE111672_PDAC-A-indrop-filtered-expMat.txt.gz
      sha256: facdcaa5f5527c4adf6a6b26b432869b88283b97b2d79a38115d64449fa67dba
    annotation:
      name: Figure4A_layer_annote.RData
      url: https://raw.githubusercontent.com/YMa-lab/CARD/2d64b91abb5cdd0c7f576b1c5d4727c84e7c93a0/data/Figure4A_layer_annote.RData
      sha256: 0b0c649e9f74cf657ffd4db155e7c58f385dbd9b74cdeac4dfcdbb199b21b322
  preparation:
    min_counts: 100
    min_gene_counts: 10
    merge: { "Ductal*": Ductal, "Macrophages*": Macrophages, "mDCs*": mDCs }
    # The paper also keeps only genes seen in every type. With 3 endocrine cells, that leaves about 200.
    markers: { p: 0.05, log2fc: 0.25, fraction: 0.1, limit: 0, in_every_type: false }
  weights: { n_neighbors: 5, n_bandwidth: 5 }
  thinning_gene: S100A6
  paper:
    spots: 427
    genes: 2584
    types: 15
    finding: { region: Cancer, types: [Cancer clone A, Cancer clone B] }
