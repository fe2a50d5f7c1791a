"""The one door to the readers. Each raises InputError for a file that it cannot read with certainty.

Behind it, `recognition` tells a file's format, and `slides` and `references` put its contents to use.
"""

from duet_spatial.readers.contents.gene_counts import Counts, check_values
from duet_spatial.readers.files.hdf5 import open_hdf5
from duet_spatial.readers.files.limits import check_size
from duet_spatial.readers.formats.h5ad import from_anndata
from duet_spatial.readers.guesses.cell_types import tidy_labels
from duet_spatial.readers.guesses.overlap import STACKED_SHARE
from duet_spatial.readers.references import (
    Reference,
    cells_from,
    read_cells,
    read_labels,
    read_signature,
    signature_from_frame,
)
from duet_spatial.readers.slides import NO_IMAGE, Slide, read_slide, slide_from
from duet_spatial.readers.tables.of_numbers import read_matrix
from duet_spatial.readers.tables.of_slides import check_spelling, read_sample_sheet, read_slide_info
from duet_spatial.readers.tables.rows import DETECT, Dialect
from duet_spatial.readers.units import guess_unit, viewer_of
