suppressPackageStartupMessages(library(Seurat))

counts <- as(Matrix::readMM(snakemake@input$counts), "CsparseMatrix")
spots <- read.csv(snakemake@input$spots, colClasses = "character", na.strings = character())$spot
# Seurat rewrites some names, so it gets plain ones.
dimnames(counts) <- list(paste0("gene", seq_len(nrow(counts))), paste0("spot", seq_along(spots)))

slide <- CreateSeuratObject(counts) |>
  NormalizeData(verbose = FALSE) |>
  FindVariableFeatures(verbose = FALSE) |>
  ScaleData(verbose = FALSE) |>
  RunPCA(npcs = min(50, dim(counts) - 1), verbose = FALSE) |>
  FindNeighbors(dims = seq_len(snakemake@params$n_components), verbose = FALSE) |>
  FindClusters(resolution = snakemake@params$resolution, random.seed = snakemake@params$seed, verbose = FALSE)

domains <- data.frame(spot = spots, domain = as.integer(Idents(slide)[colnames(counts)]))
write.csv(domains, snakemake@output$domains, row.names = FALSE)
