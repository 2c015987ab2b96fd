"""``dive new``, and the checks on the compendium that it writes."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
import yaml
from kernelless import execute_here
from test_review import HEAD, ODD, SHEET

import dive
from dive_tools.compendium import verify
from dive_tools.compendium.own_review import compendium_files
from dive_tools.compendium.source import find_book, notebooks
from dive_tools.requested import analyse_all

FIRST = "notebooks/1-b-x-b-y-z.ipynb"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    (folder / ".my trials.csv").write_text(SHEET)
    (folder / "review.yaml").write_text(
        HEAD.replace("trials.csv", ".my trials.csv")
        + f"outcomes:\n  - {{outcome: '{ODD}', where: [Outcome=a]}}\n"
        + "  - {outcome: 'It''s \"one\"', where: [Outcome=one]}\n"
    )
    return folder / "review.yaml"


@pytest.fixture(scope="module")
def contents(plan):
    with ThreadPoolExecutor() as threads:  # as a web server would
        return threads.submit(compendium_files, analyse_all(plan, {}, False), ODD).result()


@pytest.fixture
def compendium(contents, tmp_path):
    for name, content in contents.items():
        (tmp_path / "moved" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "moved" / name).write_bytes(content)
    return tmp_path / "moved"


def test_it_writes_the_same_files_anywhere_and_replaces_nothing(
    cli, plan, contents, files, tmp_path
):
    run = cli("new", "mine", "--plan", plan, "--title", ODD)
    assert "The whole of .my trials.csv was copied" in run.err
    assert files(tmp_path / "mine") == contents
    assert contents["data/my_trials.csv"] == (plan.parent / ".my trials.csv").read_bytes()
    assert not any(str(plan.parent).encode() in content for content in contents.values())
    assert cli("new", "mine", "--plan", plan).status == 2
    assert files(tmp_path / "mine") == contents
    assert "--save-plan" in cli("new", "other", "--plan", "mine/data/my_trials.csv").err
    assert not (tmp_path / "other").exists()


def test_its_plan_names_the_recommended_analysis(plan, compendium):
    entry = yaml.safe_load((compendium / "data/plan.yaml").read_bytes())
    entry |= entry["outcomes"][0]
    assert (entry["method"], entry["rounding"]) == (["dive", "qe-re", "robust-dive"], 1)
    *_, named = dive.analyse_plan(compendium / "data/plan.yaml")[ODD].results
    assert named.agrees_with(dive.analyse_plan(plan)[ODD].recommended.result)


def test_the_stored_outputs_are_what_the_cells_give(compendium, no_kernel):
    def outputs(notebook):
        return [[each.data for each in cell.get("outputs", [])] for cell in notebook.cells]

    for path in notebooks(compendium).values():
        assert outputs(execute_here(path, {}, path.parent)) == outputs(nbformat.read(path, 4))
    changed = execute_here(compendium / FIRST, {"level": 0.9, "where": ["row!=2"]}, compendium)
    assert "3 studies" in str(outputs(changed))
    assert "90% CI" in str(outputs(changed))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("data/my_trials.csv", "G,cohort,none,2010,45", "G,cohort,none,2010,46"),
        ("data/plan.yaml", "rounding: 1", "rounding: 2"),
        (FIRST, '"image/png": "iVBOR', '"image/png": "iVBOS'),
        ("book/index.ipynb", "Too few", "Enough"),
        ("SHA256SUMS", "data/plan.yaml", "data/my_trials.csv"),
    ],
)
def test_a_change_fails_the_checksums(compendium, name, old, new):
    assert verify.check_own_checksums(compendium).passed
    path = compendium / name
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    passed, detail = verify.check_own_checksums(compendium)
    assert not passed
    assert (old if name == "SHA256SUMS" else name) in detail


@pytest.mark.parametrize("name", ["data/plan.yaml", "data/my_trials.csv", "SHA256SUMS", FIRST])
def test_a_missing_file_fails_the_check_of_the_compendium_that_one_stands_in(
    cli, compendium, monkeypatch, name
):
    monkeypatch.delitem(verify.OWN_CHECKS, "Notebooks (nbval)")
    monkeypatch.chdir(compendium / "notebooks")
    assert (find_book(None), cli("verify").status) == (compendium, 0)
    (compendium / name).unlink()
    assert cli("verify").status == 1


@pytest.mark.slow
def test_a_datum_that_is_changed_with_its_checksum_fails_too(cli, compendium):
    shutil.rmtree(compendium / "notebooks")  # one kernel is enough
    (compendium / "notebooks").mkdir()
    sheet = compendium / "data/my_trials.csv"
    sheet.write_text(SHEET.replace("30,5,30,7", "30,4,30,7"))
    names = ("data/plan.yaml", "data/my_trials.csv", "book/index.ipynb")
    sums = "".join(f"{verify.digest(compendium / name)}  {name}\n" for name in names)
    (compendium / "SHA256SUMS").write_text(sums)
    run = cli("verify", "--source", compendium)
    assert (run.status, [line[:4] for line in run.out.splitlines()]) == (1, ["PASS", "FAIL"])
    assert "index.ipynb (In [2])" in run.out


@pytest.mark.slow
def test_its_book_builds_with_the_users_words_as_text(cli, compendium):
    run = cli("book", "--source", compendium, "--stored-outputs")
    assert run.status == 0, run.err
    site = compendium / "_build/html"
    assert "&lt;b&gt;" in (site / FIRST).with_suffix(".html").read_text("utf-8")
    for page in [*site.glob("*/*.html"), site / "search.html", site / "searchindex.js"]:
        assert "../<b>" not in page.read_text("utf-8")
