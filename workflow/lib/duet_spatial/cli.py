"""The `duet` command. Heavy imports wait until a command runs, so that help is instant."""

import logging
import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from duet_spatial.errors import InputError
from duet_spatial.prepare.settings import PANEL_SIZE, Preparation, Thresholds
from duet_spatial.threads import limit_threads

PATH = click.Path(path_type=Path, readable=False)


class Pair(click.ParamType):
    name = "pair"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, str]:
        left, equals, right = value.rpartition("=")
        if not equals or not left.strip():
            self.fail(f"{value!r} is not of the form {param.metavar}.", param, ctx)
        return left.strip(), right.strip()


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="duet-spatial")
def duet() -> None:
    """Spatial domains and their cell-type compositions in one fit."""


# fmt: off
@duet.command(context_settings={"show_default": True})
@click.option("--counts", type=PATH, required=True, multiple=True,
              help="Raw counts: a Space Ranger folder, an .h5ad or a table. Repeat it for several slides.")
@click.option("--coordinates", type=PATH, multiple=True,
              help="A table of spot, x and y for each --counts, or - if it brings its own.")
@click.option("--signature", type=PATH, help="A table of each cell type's mean expression.")
@click.option("--reference", type=PATH, help="Raw counts of single cells: an .h5ad, 10x files or a table.")
@click.option("--cell-types", metavar="PATH_OR_COLUMN", help="The types of the reference's cells.")
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder for the results.")
@click.option("--method", default="duet_plus", metavar="NAME",
              help="Also duet, app_duet, duet_bic, duet_thinning, spotwise, card, spotlight, seurat, "
              "bayesspace, or any other in the registry.")
@click.option("--domains", type=click.IntRange(1), metavar="N", help="The number of domains, if you know it.")
@click.option("--family", type=click.Choice(["poisson", "negative_binomial", "normal"]), default="poisson",
              help="The distribution of the counts.")
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, metavar="N", help="For random draws.")
@click.option("--threads", type=click.IntRange(1), metavar="N", show_default="every core")
@click.option("--tests", is_flag=True, help="Also test for differences between domains, and their fit.")
@click.option("--h5ad", is_flag=True, help="Also write fit.h5ad.")
@click.option("--option", type=Pair(), multiple=True, metavar="NAME=VALUE",
              help="A setting of the method, such as n_neighbors=4.")
@click.option("--registry", type=PATH, help="A YAML file that registers methods of your own.")
@click.option("--name", multiple=True, help="A slide's name, for each --counts.")
@click.option("--slide-column", metavar="COLUMN", help="Tells apart the slides within one input; - for none.")
@click.option("--stitch", is_flag=True, help="Join slides where their borders touch.")
@click.option("--offset", type=click.FloatRange(-1e12, 1e12), nargs=2, multiple=True, metavar="X Y",
              help="Added to a slide's coordinates, for each --counts.")
@click.option("--min-counts", type=click.IntRange(0), default=Preparation.min_counts, metavar="N",
              help="Leave out spots with fewer counts.")
@click.option("--min-gene-counts", type=click.IntRange(0), default=Preparation.min_gene_counts, metavar="N",
              help="Leave out genes with fewer counts on the slide.")
@click.option("--merge", type=Pair(), multiple=True, metavar="OLD=NEW",
              help="Rename cell types, as in 'Ductal*=Ductal'. An empty NEW drops them.")
@click.option("--marker-p", type=click.FloatRange(0, 1), metavar="P", show_default=str(Thresholds.p),
              help=f"A marker's largest adjusted p-value. Without a --marker flag, a panel of up to "
              f"{PANEL_SIZE:,} genes is used whole.")
@click.option("--marker-log2fc", type=float, metavar="X", show_default=str(Thresholds.log2fc),
              help="A marker's smallest log2 fold change.")
@click.option("--marker-fraction", type=click.FloatRange(0, 1), metavar="X",
              show_default=str(Thresholds.fraction), help="The share of a type's cells that must express it.")
@click.option("--marker-limit", type=click.IntRange(0), metavar="N", show_default=str(Thresholds.limit),
              help="The most markers of one type; 0 for no limit.")
@click.option("--marker-in-every-type", is_flag=True, default=None,
              help="Keep only markers that some cell of every type expresses.")
@click.option("--layer", metavar="NAME", help="Where an .h5ad slide has its counts: X, raw or a layer.")
@click.option("--reference-layer", metavar="NAME", help="The same for the reference.")
@click.option("--encoding", metavar="NAME", help="Of tables that are not Unicode, such as cp1252.")
@click.option("--decimal", type=click.Choice(["point", "comma"]),
              help="The decimal mark of tables whose numbers, such as 1,234, leave it open.")
# fmt: on
def fit(**flags: Any) -> None:
    """Analyse your own slides, into tables and a report.

    Give --counts, --out, and either --signature or --reference.
    """
    if flags["threads"] and "numpy" not in sys.modules:  # the libraries read these as they load
        limit_threads(min(flags["threads"], os.cpu_count() or 1))
    from duet_spatial.analysis.files import fit_files

    summary = fit_files(flags).summary()
    found, report = summary["n_domains"], flags["out"] / "report.html"
    click.echo(f"{found} domain{'s' * (found != 1)} in {summary['n_spots']:,} spots: see {report}")


@duet.command()
@click.argument("folder", type=PATH, default="demo")
def demo(folder: Path) -> None:
    """Write a small made-up slide to try.

    It goes into FOLDER (default: demo), with a reference and the truth.
    """
    from duet_spatial.analysis.demo import write_demo

    write_demo(folder)
    files = {
        "counts": "counts.csv",
        "coordinates": "coordinates.csv",
        "reference": "reference_counts.csv",
        "cell-types": "reference_cell_types.csv",
        "out": "fit",
    }
    flags = " ".join(f"--{flag} {shlex.quote(str(folder / name))}" for flag, name in files.items())
    click.echo(f"The demo is in {folder}. Now try:\nduet fit {flags}")


@duet.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def benchmark(arguments: tuple[str, ...]) -> None:
    """Run the study's workflow into the current folder.

    The ARGUMENTS are Snakemake's, such as --cores 2 --config replicates=2.
    """
    from duet_bench.benchmark import run_benchmark

    sys.exit(run_benchmark(list(arguments)))


@contextmanager
def showing_notes() -> Iterator[None]:
    logger, handler = logging.getLogger("duet"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("Note: %(message)s"))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def main(arguments: list[str] | None = None) -> None:
    try:
        with showing_notes():
            duet.main(arguments, prog_name="duet")
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: The memory ran out; use larger bins, fewer genes or a larger machine.")


if __name__ == "__main__":
    main()
