"""The command, its outputs and the AnnData function."""

import inspect
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import anndata
import numba
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from duet_spatial import pl, tl
from duet_spatial.analysis.csv_files import write_table
from duet_spatial.analysis.progress import telling_of_compilation
from duet_spatial.cli import duet
from duet_spatial.errors import InputError
from duet_spatial.flags import FLAGS, KEYWORDS, with_defaults


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout


@pytest.fixture
def own_method(tables):
    """Registers a function with the given body, and returns the flags that choose it."""

    def register(body):
        Path("own.py").write_text(
            "import pandas, threadpoolctl\nfrom duet_spatial.data import Estimate\n"
            f"def own(problem, *, seed, threads=None, progress=None):\n    {body}\n"
        )
        Path("own.yaml").write_text("own: {function: 'own.py:own'}")
        return {"method": "own", "registry": "own.yaml"}

    return register


def test_the_outputs(tables, run):
    tables.counts.iloc[:, 4] = 0
    tables.counts.to_csv("counts.csv")
    record = run(method="duet_plus", domains=2, tests=True, h5ad=True)
    assert (record["format_version"], record["n_domains"], record["filtered"]["spots"]) == (
        1,
        2,
        {"no counts": 1},
    )
    assert sorted(contents("out")) == record["files"]
    assert {"levels.csv", "report.html"} < set(record["files"]) and any(
        "test_" in name for name in record["files"]
    )

    domains = pd.read_csv("out/domains.csv", index_col="spot")
    assert domains.index.tolist() == tables.counts.columns.tolist()
    assert domains["reason"][domains["domain"].isna()].to_dict() == {"AC4G-1": "no counts"}
    for name in ("proportions", "spot_proportions"):
        shares = pd.read_csv(f"out/{name}.csv", index_col="spot")
        assert shares.columns.tolist() == tables.signature.columns.tolist()
        np.testing.assert_allclose(shares.sum(axis=1), np.ones(29), atol=1e-8)
    compositions = pd.read_csv("out/domain_proportions.csv")
    assert compositions["proportion"].between(compositions["lower"], compositions["upper"]).all()
    written = anndata.read_h5ad("out/fit.h5ad")
    assert written.uns["duet"]["cell_types"].tolist() == shares.columns.tolist()
    np.testing.assert_allclose(
        written.obsm["duet_spot_proportions"], shares.loc[written.obs_names], atol=1e-9
    )

    Path("out/mine.txt").write_text("kept")
    files = run()["files"]
    assert sorted(contents("out")) == sorted([*files, "mine.txt"])


def test_fewer_domains_than_asked_for_are_announced(tables, run):
    assert re.search(r"gave \d domains, not the 9 asked for", run(domains=9)["notes"][-1])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"counts": "absent.csv"}, "absent.csv does not exist"),
        ({"counts": "."}, "no spatial|holds neither"),
        ({"coordinates": None}, "give --coordinates"),
        ({"coordinates": "labels.csv"}, "same spot names"),
        ({"signature": None}, "nnls needs a reference"),
        ({"signature": None, "method": "duet_plus", "unknown": "auto"}, "use --programs"),
        ({"signature": None, "method": "duet_plus", "cell_types": "labels.csv"}, "add --reference"),
        ({"signature": None, "method": "duet_plus", "programs": 31}, "ask for fewer"),
        ({"method": "duet_plus", "programs": 3}, "use --unknown"),
        ({"unknown": "auto"}, "no option 'unknown'"),
        ({"compare": "arm"}, "give both"),
        ({"reference": "reference.csv", "cell_types": None}, "--cell-types"),
        ({"method": "duett"}, "no method 'duett'"),
        ({"method": "bayesspace"}, "--domains"),
        ({"method": "duet", "option": "n_neighbours=4"}, "no option 'n_neighbours'"),
        ({"method": "duet", "option": "n_neighbors=four"}, "n_neighbors"),
        ({"domains": 31}, "31 domains cannot be made of 30 spots"),
        ({"min_counts": 10**6}, "0 usable spots"),
        ({"out": "counts.csv/out"}, "counts.csv is not a folder"),
    ],
)
def test_bad_input_gets_one_sentence(flags, message, tables, run):
    said = run(fails=True, **flags)
    assert re.search(message, said) and "\n" not in said
    assert not Path("out").exists()


def test_an_input_is_never_overwritten(tables, run):
    shutil.copy("signature.csv", "proportions.csv")
    assert "could overwrite" in run(fails=True, signature="proportions.csv", out=".")


def test_a_failed_run_leaves_earlier_results_whole(tables, run):
    run()
    Path("out/selection.csv").mkdir()  # stops the next run when most of its files are in place
    before = contents("out")
    assert "is as it was" in run(fails=True, method="duet")
    assert contents("out") == before and len(list(Path("out").iterdir())) == len(before) + 1


def test_names_stay_text(tables, run):
    names = ["=1+1", "<script>alert(1)</script>", '"><img src=x>', "{{ 7 * 191 }}", "T/NK $x$"]
    tables.signature.set_axis(names, axis=1).to_csv("signature.csv")
    assert run(h5ad=True)["cell_types"] == names
    assert pd.read_csv("out/proportions.csv").columns[1] == "'=1+1"
    assert pd.read_csv("out/domain_proportions.csv")["cell_type"][0] == "'=1+1"
    assert run(signature="out/signature_used.csv", out="again")["cell_types"] == names


def test_threads_are_obeyed(own_method, run):
    pools = "[pool['num_threads'] for pool in threadpoolctl.threadpool_info()]"
    flags = own_method(
        f"return Estimate(pandas.Series(1, problem.spots), details={{'used': [threads, *{pools}]}})"
    )
    used = run(threads=1, **flags)["details"]["used"]
    assert len(used) > 1 and set(used) == {1}


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_only_on_a_terminal(terminal, own_method, run, capsys, monkeypatch):
    flags = own_method(
        "progress and progress('Thinking', 1, 2); return Estimate(pandas.Series(1, problem.spots[1:]))"
    )
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert run(**flags)["filtered"]["spots"] == {"dropped by the method": 1}
    assert ("Thinking" in capsys.readouterr().err) == terminal


def test_help_and_fitting_import_only_what_they_need():
    loaded = "; print(*sys.modules)"
    assert not {"numpy", "pandas"} & set(python("import sys, duet_spatial.cli" + loaded).split())
    fitting = python("import sys, duet_spatial.analysis.files, duet_spatial.methods.duet" + loaded).split()
    assert not {"matplotlib", "seaborn", "sklearn", "anndata", "scipy.stats"} & set(fitting)


def test_anndata_gives_what_the_command_gives(tables, adata, run):
    run(method="duet", reference="reference.csv")
    cells = anndata.AnnData(tables.reference.T, obs=tables.labels)
    assert tl.duet(adata, cells, method="duet", key_added="mine") is None
    assert adata.obs["mine"].astype(int).tolist() == pd.read_csv("out/domains.csv")["domain"].tolist()
    np.testing.assert_allclose(
        adata.obsm["mine_proportions"], pd.read_csv("out/proportions.csv", index_col=0), atol=1e-9
    )


@pytest.mark.filterwarnings("ignore:Observation names are not unique")
def test_anndata_copy_and_libraries(tables, adata):
    both = anndata.concat({"a": adata, "b": adata}, label="mouse")  # the barcodes repeat
    both.obsm["spatial"][0] = np.nan
    result = tl.duet(both, tables.signature.T, method="nnls", library_key="mouse", copy=True)
    assert "duet" not in both.obs and "duet" not in both.uns
    result.write_h5ad("result.h5ad")
    result = anndata.read_h5ad("result.h5ad")
    assert result.obs["duet"].isna().tolist() == [True] + [False] * 59
    assert json.loads(result.uns["duet"]["fit"])["filtered"]["spots"] == {"no coordinates": 1}
    with pytest.raises(InputError, match="no coordinates.*'elsewhere'"):
        tl.duet(both, tables.signature, spatial_key="elsewhere")


@pytest.mark.parametrize("keyword", [{"n_domains": 2.5}, {"min_counts": -1}, {"family": "gamma"}])
def test_anndata_keywords_are_checked_as_the_flags_are(keyword, tables, adata):
    with pytest.raises(InputError, match=f"{next(iter(keyword))} is wrong"):
        tl.duet(adata, tables.signature, **keyword)


def test_anndata_keywords_have_the_flags_defaults():
    keywords, defaults = inspect.signature(tl.duet).parameters, with_defaults()
    shared = {name: KEYWORDS.get(name, name) for name in FLAGS if KEYWORDS.get(name, name) in keywords}
    for name in ("reference", "merge", "labels"):  # objects in Python, and text on the command line
        del shared[name]
    assert len(shared) >= 11
    assert all(keywords[keyword].default == defaults[name] for name, keyword in shared.items())


def test_help_has_every_flag_under_its_heading():
    sections = re.split(r"^(\w+):$", CliRunner().invoke(duet, ["fit", "--help"]).output, flags=re.MULTILINE)
    assert sections[1::2] == ["Inputs", "Method", "Reference", "Output"]
    listed = re.findall(r"^  --([\w-]+)", "".join(sections), re.MULTILINE)
    assert [name.replace("-", "_") for name in listed] == list(FLAGS)


@pytest.mark.parametrize("name", ["plain", "with, a comma", "=formula"])
def test_a_long_table_reads_back_as_a_short_one_does(name, tmp_path):
    table = pd.DataFrame({"spot": [name, ""], "domain": pd.array([3, None]), "x, y": [1e-12, np.nan]})
    write_table(table, tmp_path / "short.csv")
    write_table(pd.concat([table] * 1000), tmp_path / "long.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "long.csv")[:2], pd.read_csv(tmp_path / "short.csv"))


def test_help_shows_no_ranges():
    assert not re.search(r"[<>]=", CliRunner().invoke(duet, ["fit", "--help"]).output)


def test_compiling_is_said_once(capsys):
    first, second = numba.njit(lambda: 1), numba.njit(lambda: 2)
    for said in (1, 0):
        with telling_of_compilation():
            assert first() + second() == 3
        assert capsys.readouterr().err.count("Compiling") == said


def test_shares_are_said_to_be_nearer_rna_without_cell_sizes(tables, run):
    (1e6 * tables.signature / tables.signature.sum()).to_csv("tpm.csv")
    for flags, words in [
        ({"signature": "tpm.csv"}, "nearer RNA: the reference has no cell sizes"),
        ({}, "nearer RNA if the signature is normalised"),
        ({"reference": "reference.csv"}, ""),
    ]:
        run(h5ad=True, **flags)
        label = pl.compositions(anndata.read_h5ad("out/fit.h5ad")).child_axes[0].get_ylabel()
        for text in (label, Path("out/report.html").read_text("utf-8")):
            assert words in text and ("nearer RNA" in text) == bool(words)
