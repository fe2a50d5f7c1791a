# The real Seurat, for the opt-in method seurat_r.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - r-base>=4.2
  - r-seurat>=4.3
