"""Advice works when it is followed. The fixture ``gsw`` also holds every flag that any test's
command suggests against that command's own."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from gswcli.commands.catalog import COMMANDS
from gswcli.messages.catalog import catalog

ROW = np.arange(48)
PEOPLE = pd.DataFrame({"id": 101 + 3 * ROW, "school": ROW // 4, "y0": np.sin(ROW).round(2)})
ARMS = PEOPLE.assign(arm=ROW % 2)
ENDLINE = PEOPLE[["id"]].assign(y=np.cos(ROW).round(2))
EVENTS = pd.concat(
    [
        *(ENDLINE.assign(redcap_event_name=f"month_{n}_arm_1", y=ENDLINE.y * n) for n in (3, 6)),
        ENDLINE[:1].assign(redcap_event_name="month_3_arm_1", redcap_repeat_instance=1, y=np.nan),
    ]
)
ANALYZE = "analyze file.csv --bank study"
STOPS = {
    "no covariate": (PEOPLE, "compare file.csv --cluster school --outcome y0", "outcome designs"),
    "a baseline value": (PEOPLE, "compare file.csv --cluster school --outcome y0", "correlation"),
    "nothing to balance": (PEOPLE[["id"]], "assign file.csv", "design"),
    "too many slots": (PEOPLE, "assign file.csv --ratio 7:3 --design pairs", "ratio"),
    "counts": (PEOPLE, "assign file.csv --counts 30,10 --bank-size 8", "counts"),
    "a long baseline": (
        pd.concat(PEOPLE.assign(wave=n) for n in (1, 2)),
        "assign file.csv",
        "where",
    ),
    "the control's column": (
        PEOPLE.assign(control=ROW % 2),
        "adopt file.csv --arm control",
        "arms",
    ),
    "unnamed reference": (PEOPLE.assign(arm=1 + ROW % 2), "adopt file.csv --arm arm", "arms"),
    "a blank arm": (ARMS.assign(arm=ARMS.arm.mask(ROW < 2)), "adopt file.csv --arm arm", "where"),
    "rounds": (pd.concat(ENDLINE.assign(wave=n) for n in (1, 2)), ANALYZE, "round"),
    "one round": (pd.concat(ENDLINE.assign(wave=n) for n in (1, 2)), ANALYZE, "where"),
    "a roster": (pd.concat([ENDLINE, ENDLINE]), ANALYZE, "members"),
    "a repeating form": (EVENTS, f"{ANALYZE} --round redcap_event_name", "where"),
    "events and forms": (EVENTS, ANALYZE, "where round"),
    "no answer": (ENDLINE.assign(y=["refused", *ENDLINE.y[1:]]), ANALYZE, "na"),
    "no baseline": (ENDLINE, f"{ANALYZE} --model lin", "model"),
    "take-up": (ENDLINE.assign(took=2 - ROW % 2), f"{ANALYZE} --takeup took", "recode"),
}
"""Each has a file, a command that stops, and the flags of its advice to follow."""


@pytest.mark.parametrize("name", STOPS)
def test_a_stop_is_settled_by_the_flags_that_it_prints(gsw, name):
    frame, command, flags = STOPS[name]
    ARMS.to_csv("arms.csv", index=False)
    gsw("adopt", "arms.csv", "--arm", "arm", "--out", "study", "--bank-size", 40)
    frame.to_csv("file.csv", index=False)
    said, words = gsw(*command.split(), status=2).err, command.split()
    for flag in flags.split():
        value = "" if flag == "members" else r' (?:"[^"]*"|[\w:.,-]*\w)'
        advice = [text for text in re.findall(f"--{flag}{value}", said) if text not in command]
        words += shlex.split(next(text for text in advice if not text.endswith(" add")))
    assert len(words) > len(command.split())
    gsw(*words)


def test_the_next_lines_lead_from_init_to_results(gsw):
    PEOPLE.to_csv("M&E baseline.csv", index=False)
    ENDLINE.to_csv("endline.csv", index=False)
    shown, commands = gsw("init", "M&E baseline.csv", "--cluster", "school").out, []
    while line := re.search("^Next: gsw (.*)", shown, re.M):
        commands.append(line[1].split()[0])
        shown = gsw(*shlex.split(line[1])).out
    assert commands == ["plan", "assign", "analyze"] and "Estimate" in shown


def test_every_value_that_a_message_spells_out_is_one_that_its_option_takes():
    declared = [item for command in COMMANDS.values() for item in command.options.items()]
    spelt = {
        (flag.replace("-", "_"), value.strip('"'))
        for entry in catalog().values()
        for flag, value in re.findall(
            r"`--([a-z0-9-]+) ([^`{A-Z]+)`", " ".join(map(str, vars(entry).values()))
        )
    }

    def takes(option, value):
        try:
            return option.parse(True if value == "true" else value) is not None
        except ValueError:
            return False

    tried = {
        (name, value): any(takes(option, value) for other, option in declared if other == name)
        for name, value in spelt
        if name in dict(declared)
    }
    assert len(tried) > 15 and [pair for pair, taken in tried.items() if not taken] == []


def test_compare_says_whose_standard_deviations_it_counts_in(gsw):
    PEOPLE.to_csv("file.csv", index=False)
    done = gsw("compare", "file.csv", "--cluster", "school", "--designs", "pairs", "--json")
    lottery = done.json["designs"][0]["minimum_detectable_effect"] * np.sqrt(0.15 + 0.85 / 4)
    assert "clusters' means" in done.err and f"a plain lottery {lottery:.2f}" in done.err


def test_winsorizing_that_leaves_a_constant_says_so_and_advises_no_interval(gsw):
    ARMS.to_csv("arms.csv", index=False)
    ENDLINE.assign(y=600 * (ROW == 1)).to_csv("file.csv", index=False)
    gsw("adopt", "arms.csv", "--arm", "arm", "--out", "study", "--bank-size", 40)
    with open("study.toml", "w") as file:
        file.write("[outcomes.y]\nwinsorize = [0, 95]")
    said = gsw(*ANALYZE.split(), "--study", "study.toml").err
    assert "Winsorizing left 'y' a constant" in said and "Use the randomization" not in said
