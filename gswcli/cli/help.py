"""Each command's help: its options grouped by task, the everyday ones first, and examples."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from gswcli.messages import Option, warning
from gswcli.options import Heading

EVERYDAY = {
    "power": "effect power units clusters cluster-size icc out",
    "init": "endline file out id covariates strata cluster arms ratio counts",
    "assign": "out seed study plan beacon dry-run id covariates strata cluster arms ratio counts",
    "analyze": "bank baseline study plan outcome blind out full",
    "plan": (
        "study bank out draw-at seed-source outcome id covariates strata cluster arms ratio counts"
    ),
    "verify": "baseline seed fingerprint endline results bank",
    "lists": "baseline columns by arms masked out",
    "package": "baseline endline results confidential study out",
    "export": "draws",
    "adopt": "arm arms factors strata pairs cluster id covariates schedule order slot study out",
    "schedule": "slots levels block-size arms ratio seed out",
    "compare": (
        "study outcome correlation lagged attrition designs r-squared icc power alpha strata "
        "cluster arms ratio counts"
    ),
}
EXAMPLES = {
    "power": [
        "gsw power --effect 0.2 --icc 0.15 --cluster-size 10,20,40",
        "gsw power --units 1200 --rate 0.3 --takeup 0.6 --attrition 0.1",
        "gsw power pilot.dta --outcome score --cluster school --lagged score0 --clusters 80",
    ],
    "init": ["gsw init baseline.csv --endline pilot.csv --out study.toml"],
    "assign": [
        "gsw assign baseline.csv --dry-run",
        "gsw assign baseline.csv --strata district --seed 4-8-15 --out study",
        "gsw assign applicants.csv --counts 317,120",
    ],
    "analyze": [
        "gsw analyze endline.csv --bank study/bank.npz --baseline baseline.csv",
        "gsw analyze endline.csv --baseline baseline.csv --by sex --takeup attended --out results",
        "gsw analyze endline.csv --model ols --adjust age,sex --absorb district --errors stata",
    ],
    "plan": [
        'gsw plan baseline.csv --outcome consumption --seed-source "the lottery of 3 May"',
        "gsw plan baseline.csv --bank study --study study.toml --out analysis-plan.json",
    ],
    "verify": [
        "gsw verify study --baseline baseline.csv --seed 4-8-15",
        "gsw verify study --baseline baseline.csv --endline endline.csv --results results",
    ],
    "adopt": [
        "gsw adopt lottery.dta --arm won --strata site --out study",
        "gsw adopt trial.dta --arm sms,call,visit --cluster village --out study",
        "gsw adopt log.csv --schedule list --order enrolled_at --out study",
    ],
    "schedule": ["gsw schedule --slots 200 --levels site=a,b --levels sex=f,m --out list"],
    "lists": [
        "gsw lists study --baseline baseline.csv --columns name,village --by district --out lists",
        "gsw lists study --baseline baseline.csv --columns name,village --masked --out survey",
    ],
    "package": [
        "gsw package study --baseline baseline.csv --endline endline.csv --results results",
    ],
    "export": ["gsw export study/bank.npz allocations.dta"],
    "compare": [
        "gsw compare baseline.csv --outcome consumption_baseline --correlation 0.6 --attrition 0.15"
    ],
}


def sections(name: str, params: list[Any]) -> dict[str, list[Any]]:
    """A command's parameters under their headings, after its arguments and everyday options."""
    arguments = [param for param in params if param.param_type_name == "argument"]
    flags = {max(param.opts, key=len): param for param in params if param not in arguments}
    everyday = [flags.pop(f"--{word}") for word in EVERYDAY[name].split()]
    headed: dict[str, list[Any]] = {heading.value: [] for heading in Heading}
    for param in flags.values():
        headed[getattr(param, "rich_help_panel", None) or Heading.RUNNING].append(param)
    listed = {"Arguments": arguments, "Everyday options": everyday, **headed}
    return {title: params for title, params in listed.items() if params}


class GroupedCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """An option that takes one value keeps its last. Scripts may rely on that, so it only
        warns."""
        values, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for param, count in Counter[Any](given).items():
            if count > 1 and not (param.multiple or param.is_flag):
                from gswcli.reports.terminal import console

                option = Option(max(param.opts, key=len)[2:].replace("-", "_"))
                last = values[param.name]
                console.say_notes(
                    [warning("option-repeated", option=option, count=count, value=last)]
                )
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Examples"):
            for example in EXAMPLES[str(self.name)]:
                formatter.write(f"  {example}\n")
        for title, params in sections(str(self.name), self.get_params(ctx)).items():
            with formatter.section(title):
                formatter.write_dl([param.get_help_record(ctx) for param in params])
