"""Xenium's output bundle: a 10x matrix of cells, and their centroids in micrometres."""

COUNTS = [r"cell_feature_matrix.*\.h5", r"cell_feature_matrix.*/.*\.mtx"]
POSITIONS = [r"(?<![a-z])cells([-_.].*)?\.parquet", r"(?<![a-z])cells([-_.].*)?\.csv"]
