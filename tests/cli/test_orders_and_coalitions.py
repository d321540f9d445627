import networkx as nx
import pandas as pd
import pytest
from markets import CASES

from bargainsim import GOALS, write_graph


def test_orders_json(cli):
    parties = cli("orders", CASES / "four-identical.toml", "--json").json["parties"]
    assert [party["name"] for party in parties] == ["a1", "a2", "a3", "a4"]
    assert [parties[2][key] for key in ("first", "last", "random")] == pytest.approx([14.6, 3.35, 8.6])
    assert parties[2]["places"] == pytest.approx([14.6, 10.1, 6.35, 3.35])


def test_orders_writes_a_table_a_figure_and_the_found_order(cli, tmp_path):
    files = ["--csv", tmp_path / "t.csv", "--plot", tmp_path / "p.svg", "--save", tmp_path / "s.toml"]
    result = cli("orders", "example", "--goal", "a4", *files)
    assert "The goal 'a4' is 14.6 in the best order, against 3.35 now" in result.out
    assert pd.read_csv(tmp_path / "t.csv").place_2.tolist() == pytest.approx([10.1] * 4)
    assert (tmp_path / "p.svg").read_text().count("<svg") == 1
    assert cli("solve", tmp_path / "s.toml", "--json").json["parties"][0]["name"] == "a4"


def test_orders_says_when_the_order_does_not_matter(cli):
    assert "does not depend on the order" in cli("orders", "example", "--goal", "mno").out
    assert cli("orders", "example", "--goal", "mno", "--json").json["best"]["order_matters"] is False


def test_a_goal_from_a_plug_in(cli, tmp_path):
    code = "from bargainsim import GOALS\nGOALS.register('gap')(lambda p: p['a3'] - p['a1'])\n"
    (tmp_path / "goal.py").write_text(code)
    try:
        best = cli("orders", "example", "--plugin", tmp_path / "goal.py", "--goal", "gap", "--json").json["best"]
    finally:
        GOALS._entries.pop("gap", None)
    assert (best["order"][0], best["order"][-1], best["value"]) == ("a3", "a1", pytest.approx(11.25))


def test_coalitions_json(cli):
    best = cli("coalitions", "example", "--protocol", "concurrent", "--pair-cost", 1, "--json").json["best"]
    assert (best["groups"], best["net_payoff"], best["exact"]) == (
        [["a1", "a2", "a3", "a4"]],
        pytest.approx(55.4),
        True,
    )
    assert len(cli("coalitions", "example", "--pair-cost", 100, "--json").json["best"]["groups"]) == 4


def test_coalitions_tests_the_proposal_or_else_the_best(cli):
    document = cli("coalitions", "example", "--group", "a2,a3", "--stability", "--json").json
    assert (document["stability"]["of"], document["proposed"]["net_payoff"]) == ("proposed", pytest.approx(38.9))
    assert "Not stable: a4 leaves" in cli("coalitions", "example", "--stability").out
    told = cli("coalitions", "example", "--breakaway", "last").out
    assert "Stable: no deviation gains." in told
    assert "A breakaway bargains after everyone" in told
    assert "best" not in cli("coalitions", "example", "--no-search", "--json").json


@pytest.mark.parametrize("name", ["links.graphml", "links.json"])
def test_coalitions_reads_a_graph_and_writes_its_files(cli, tmp_path, name):
    write_graph(tmp_path / name, nx.Graph([("a1", "a3"), ("a3", "a4")]))
    files = ["--csv", tmp_path / "t.csv", "--plot", tmp_path / "p.png", "--save", tmp_path / "s.toml"]
    result = cli("coalitions", "example", "--team-up", tmp_path / name, "--group", "a1,a2", *files)
    assert "'a1+a2' breaks the size limit or the graph" in result.err
    assert pd.read_csv(tmp_path / "t.csv").partition.tolist() == ["proposed"] * 5 + ["best"] * 5
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert cli("solve", tmp_path / "s.toml", "--json").json["parties"][0]["members"] == ["a1", "a3", "a4"]


def test_a_large_search_is_labelled(cli):
    result = cli("coalitions", "random", "--pair-cost", 0.05, "--json")
    assert "using the heuristic" in result.err
    assert result.json["best"]["exact"] is False


@pytest.mark.parametrize("command", [("orders", "--goal", "equality"), ("coalitions", "--stability")])
@pytest.mark.parametrize("apos", [0, 1])
def test_markets_too_small_to_arrange(cli, tmp_path, command, apos):
    assert cli(*command, f"example:apos={apos}", "--plot", tmp_path / "p.svg").status == 0
    assert cli(*command, f"example:apos={apos}", "--json").json["protocol"] == "sequential"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("coalitions", "macrocell", "--method", "exact"), "the method 'heuristic'"),
        (("orders", "macrocell", "--goal", "equality", "--method", "exact"), "the method 'heuristic'"),
        (("orders", "example", "--save", "s.toml"), "add --goal"),
        (("orders", "example", "--plot", "p.doc"), "must end in"),
        (("coalitions", "example", "--pair-cost", "-1"), "must not be negative"),
        (("coalitions", "example", "--rest", "apart"), "valid: alone, together"),
        (("coalitions", "example", "--team-up", "missing.graphml"), "missing.graphml: no such file"),
        (("coalitions", "example", "--no-search", "--save", "s.toml"), "--no-search"),
    ],
)
def test_bad_input(cli, arguments, message):
    result = cli(*arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_a_study_records_measures(cli, tmp_path):
    study = 'scenario = "example"\nengine = "solve"\nprotocols = ["sequential", "concurrent"]\n'
    (tmp_path / "s.toml").write_text(study + 'measures = ["orders", "best_partition:pair_cost=1,size_limit=2"]\n')
    assert cli("batch", tmp_path / "s.toml", "--out", tmp_path / "s.db", "--workers", 1).status == 0
    assert cli("export", tmp_path / "s.db", "--out", tmp_path / "s.csv").status == 0
    runs = pd.read_csv(tmp_path / "s.csv").groupby("protocol")[["mean_random_place", "best_net_payoff"]].mean()
    assert runs.loc["sequential"].tolist() == pytest.approx([8.6, 41.4])
    assert runs.loc["concurrent"].tolist() == pytest.approx([8.6, 23.4])
