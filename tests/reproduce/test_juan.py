from analysis.common.tables import read_table
from analysis.reproduce import juan, juan_coupling, juan_robustness
from analysis.reproduce.claims import all_of, below, within


def test_the_command_writes_figures_a_table_and_a_page(rig, tmp_path, monkeypatch):
    monkeypatch.setattr(
        juan, "SIMULATIONS", {"strength": juan_coupling.strength, "length": juan_robustness.length_and_noise}
    )
    monkeypatch.setattr(juan_robustness, "LENGTHS", [1.0, 2.0])
    monkeypatch.setattr(juan_robustness, "SNRS_DB", [10.0, -5.0])
    monkeypatch.setattr(juan_robustness, "N_DRAWS", 1)
    status, printed, _ = rig("reproduce", "--out", tmp_path, "--paper", "juan")
    assert status == 0
    table = read_table(tmp_path / "claims.tsv")
    verdicts = table.column("holds")
    assert verdicts[:2] == ["yes", "yes"]
    assert f"{verdicts.count('yes')} of 4 claims hold" in printed
    assert "authors' recipe" in table.column("measured")[0]
    page = (tmp_path / "claims.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == len(list(tmp_path.glob("juan-*.png"))) == 2
    assert page.count('class="marked"') == printed.count("Does not hold") == verdicts.count("no")


def test_a_claim_that_only_our_own_tolerance_fails_is_undecided():
    assert [within(error, 0.05) for error in (0.04, 0.06, 0.2)] == [True, None, False]
    assert [below(value, -0.95) for value in (-0.96, -0.94, -0.5)] == [True, None, False]
    assert [all_of(True, True), all_of(True, None), all_of(None, False)] == [True, None, False]


def test_coupling_over_time_and_on_several_carriers_reproduces():
    claims = [claim for simulate in (juan_coupling.over_time, juan_coupling.several) for claim in simulate()[1]]
    assert [claim.holds for claim in claims] == [True] * 5


def test_a_file_that_the_command_did_not_write_is_kept(rig, tmp_path):
    (tmp_path / "claims.tsv").write_text("mine", encoding="utf-8")
    status, _, error = rig("reproduce", "--out", tmp_path)
    assert status == 2
    assert "would be overwritten" in error
    assert (tmp_path / "claims.tsv").read_text(encoding="utf-8") == "mine"


def test_an_unknown_paper_is_refused_before_anything_is_written(rig, tmp_path):
    status, _, error = rig("reproduce", "--out", tmp_path / "out", "--paper", "tort")
    assert status == 2
    assert "juan, yin, thammasan" in error
    assert not (tmp_path / "out").exists()
