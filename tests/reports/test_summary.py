import numpy as np
import pandas as pd
import pytest
from scipy.stats import permutation_test

from spikerecon.reports.quality_table import console_notes
from spikerecon.reports.rows import SCORE_COLUMNS
from spikerecon.reports.summary import holm, summarise


def table_of(values):
    usual = dict.fromkeys(SCORE_COLUMNS, "") | {
        "frame": 0,
        "metric": "te",
        "better": "higher",
        "simulated": False,
        "enlarged": False,
        "ceiling": np.nan,
    }
    return pd.DataFrame(
        usual
        | {"method": method, "scene": str(scene), "value": value, "note": "broke" * bool(np.isnan(value))}
        for method, row in values.items()
        for scene, value in enumerate(row)
    )


def test_methods_are_ranked_on_the_scenes_that_all_completed():
    values = {"lucky": [5, 7, np.nan], "steady": [6, 8, 0], "absent": [np.nan] * 3}
    summary = summarise(table_of(values)).set_index("method")
    assert summary.loc["steady", ["value", "count", "scored", "rank", "ci_low", "ci_high"]].tolist() == [
        7,
        2,
        3,
        1,
        6,
        8,
    ]
    assert summary.loc["lucky", ["value", "rank", "note"]].tolist() == [6, 2, "1 of 3 not scored: broke"]
    assert pd.isna(summary.loc["absent", "rank"]) and summary.loc["absent", "note"] == "unavailable: broke"


def test_no_common_scene_gives_no_rank_and_a_perfect_score_no_interval():
    summary = summarise(table_of({"a": [1, np.nan], "b": [np.nan, 2]}))
    assert summary["rank"].isna().all() and summary["value"].tolist() == [1, 2]
    perfect = summarise(table_of({"a": [np.inf, np.inf]})).iloc[0]
    assert perfect["value"] == np.inf and np.isnan(perfect["ci_low"])


def test_a_scene_with_an_infinite_score_is_left_out_for_all_and_named():
    summary = summarise(table_of({"a": [np.inf, 3, 5], "b": [9, 5, 7]})).set_index("method")
    assert summary[["value", "rank", "count"]].to_numpy().tolist() == [[4, 2, 2], [6, 1, 2]]
    assert summary["note"].str.contains("leaves out 0").all()


def test_a_handful_of_scenes_gets_its_range_and_no_test():
    few, many = (summarise(table_of({"a": np.arange(n) + 1.0, "b": np.arange(n) * 1.0})) for n in (5, 40))
    assert few.loc[0, ["interval", "ci_low", "ci_high"]].tolist() == ["range", 1, 5]
    assert few["p_value"].isna().all() and few["differs_from_best"].isna().all()
    assert many.loc[0, "interval"] == "95% bootstrap"
    assert many.loc[0, "ci_high"] - 20.5 == pytest.approx(1.96 * np.arange(40).std() / 40**0.5, rel=0.1)


@pytest.mark.parametrize("count", [8, 30])
def test_the_paired_test_sees_a_small_steady_lead_and_not_a_large_erratic_one(count):
    random = np.random.default_rng(1)
    best = random.uniform(20, 40, count)
    erratic = best - 0.5 + 4 * (-1) ** np.arange(count) + random.normal(0, 0.1, count)
    summary = summarise(table_of({"best": best, "steady": best - 0.1, "erratic": erratic})).set_index(
        "method"
    )
    assert summary["differs_from_best"].tolist() == [pd.NA, True, False]
    theirs = permutation_test((erratic - best,), np.mean, permutation_type="samples", random_state=0).pvalue
    assert summary.loc["erratic", "p_uncorrected"] == pytest.approx(theirs, abs=1e-9 if count == 8 else 0.04)


def test_holms_correction():
    assert holm(pd.Series([0.04, 0.01, 0.03, 0.005])).tolist() == pytest.approx([0.06, 0.03, 0.06, 0.02])
    best = np.arange(6.0)
    alone, among_two = (summarise(table_of({str(n): best - n for n in range(count)})) for count in (2, 3))
    assert alone["p_value"][1] == 2 / 64 and alone["differs_from_best"][1]
    assert among_two["p_value"][1:].tolist() == [4 / 64] * 2 and not among_two["differs_from_best"].any()


def test_only_what_was_tested_is_claimed():
    best = np.arange(9.0)
    entropy = table_of({"a": best, "twin": best, "worse": best - 1}).assign(metric_title="TE")
    few = table_of({"a": best[:3], "twin": best[:3] - 1}).assign(metric="psnr", metric_title="PSNR")
    scores = pd.concat([entropy, few])
    (line,) = console_notes(summarise(scores.assign(title=scores["method"])))
    assert line.endswith("TE: twin cannot be told from the best. PSNR: not tested.")


def test_scenes_that_show_the_same_thing_count_once():
    scores = table_of({"a": np.arange(12.0), "b": np.arange(12.0) - 1})
    summary = summarise(scores.assign(scene_group=(scores["scene"].astype(int) % 2).astype(str)))
    assert summary["p_value"].isna().all() and set(summary["interval"]) == {"range"}
