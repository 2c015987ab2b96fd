import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

from dive import simulation


def test_json(cli, sheets):
    run = cli("analyze", sheets / "clean.csv", "--json")
    printed = json.loads(run.out, parse_constant=pytest.fail)
    direct, qe = printed["results"]
    assert (run.status, printed["skipped"], printed["warnings"]) == (0, [], [])
    assert (direct["method"], direct["df"], direct["interval"]) == ("dive", 7, "t")
    assert direct["estimate"] == pytest.approx(-4980 / 875, rel=1e-14)
    assert direct["studies"][0]["effect"] == -15
    assert qe["excluded"][0] == {"study": "Adelaide 2016", "reason": "no quartiles or range"}


def test_the_summary_says_which_way_round(cli, sheets):
    path = sheets / "one_row_per_arm.csv"
    assert "ESD minus Usual care: -5.69" in cli("analyse", path).out
    assert "Usual care minus ESD: 5.69" in cli("analyse", path, "--direction", "g2_minus_g1").out


def test_a_width_gives_no_qe_and_says_so(cli, sheets):
    run = cli("analyse", sheets / "iqr_as_width.csv")
    assert "QE-RE: no result" in run.out
    assert "A width does not give the quartiles" in run.err


@pytest.mark.parametrize(
    "words",
    [
        "analyse missing.csv",
        "analyse {}",
        "analyse {}/fault_word_for_a_number.csv",
        "analyse {}/fault_dominant_study.csv --method dive",
        "analyse {}/clean.csv --level 95",
        "analyse {}/clean.csv --encoding klingon",
        "analyse {}/clean.csv --subgroup site",
        "analyse {}/clean.csv --columns size=B",
        "analyse {}/clean.csv --plot forest.bmp",
        "analyse {}/clean.csv --tables {}/clean.csv",
        "simulate --sizes fixed 30",
        "simulate --sizes 30 40 50 --n-studies 5",
        "simulate --replicates 0",
        "simulate --seed -1",
        "run",
        "run nonesuch",
        "run esd -f missing.yml",
        "book --source .",
    ],
)
def test_bad_input_is_status_2_with_a_message(cli, sheets, words):
    run = cli(*(word.format(sheets) for word in words.split()))
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith("dive: ")


def test_nothing_is_overwritten(cli, sheets, tmp_path):
    (tmp_path / "results.csv").write_bytes(original := (sheets / "clean.csv").read_bytes())
    (tmp_path / "link.html").symlink_to("results.csv")
    for output in (["--tables", "."], ["--report", "link.html"]):
        assert "is an input" in cli("analyse", "results.csv", *output, "--overwrite").err
    assert (tmp_path / "results.csv").read_bytes() == original
    (tmp_path / "forest.svg").write_text("mine")
    assert "--overwrite" in cli("analyse", "results.csv", "--plot", "forest.svg").err
    assert (tmp_path / "forest.svg").read_text() == "mine"
    assert cli("analyse", "results.csv", "--plot", "forest.svg", "--overwrite").status == 0


def test_simulate_writes_the_papers_columns_and_labels(cli, root, tmp_path):
    assert (
        cli("simulate", "--replicates", 5, "--out", "s.csv", "--replicates-out", "r.csv").status
        == 0
    )
    ours, printed = (
        pd.read_csv(tmp_path / "s.csv"),
        pd.read_csv(root / "data/paper_simulation_tables.csv"),
    )
    keys, figures = list(printed.columns[1:7]), list(printed.columns[7:])
    assert list(ours.columns[:14]) == keys + figures
    assert ours[[f"{figure}_mcse" for figure in figures]].notna().all(axis=None)
    assert sorted(ours[keys].astype(str).values.tolist()) == sorted(
        printed[keys].astype(str).values.tolist()
    )
    assert len(pd.read_csv(tmp_path / "r.csv")) == 288 * 5


@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_after_the_progress_bar_leaves_no_file(tmp_path, workers):
    termios = pytest.importorskip("termios", reason="Windows has no pseudo-terminal")
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = ["simulate", "--replicates", "10000", "--workers", workers, "--out", "s.csv"]
    with subprocess.Popen(
        [sys.executable, "-m", "dive", *command],
        cwd=tmp_path,
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a CI job may ignore it
    ) as process:
        os.close(terminal)
        shown = b""
        while b"2/96" not in shown and b"3/96" not in shown:
            shown += os.read(screen, 4096)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
    assert b"Traceback" not in os.read(screen, 65536)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("flags", [[], ["--replicates-out", "r.csv"]])
def test_simulate_keeps_replicates_only_to_write_them(cli, monkeypatch, flags):
    kept, simulate = [], simulation.simulate

    def spy(*scenarios, **options):
        kept.append(options["keep_replicates"])
        return simulate(*scenarios, **options)

    monkeypatch.setattr(simulation, "simulate", spy)
    assert cli("simulate", "--replicates", 2, "--sizes", "fixed", *flags).status == 0
    assert kept == [bool(flags)]
