# The real Seurat, as the method seurat_r. It runs once for each slide, in a folder that holds input/.


rule seurat:
    input:
        counts="input/counts.mtx",
        spots="input/spots.csv",
    output:
        domains="output/domains.csv",
    params:
        seed=config["seed"],
        n_components=config["options"]["n_components"],
        resolution=config["options"]["resolution"],
    script:
        "seurat.R"
