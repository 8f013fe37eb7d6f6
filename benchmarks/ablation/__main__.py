"""Turn off each part of the search in turn, and print what is won and lost without it.

One worker, in processor time. "time" and "fractions" are geometric means of the seconds and of the
length of the rational factors, without the part ÷ with it. "nothing off" shows the noise.
"""

import argparse
import random

from benchmarks.ablation.switch import Switch
from benchmarks.ablation.switches import all_switches
from benchmarks.comparison import COLUMNS, Pair, cells
from benchmarks.report import duration, header, machine, row
from benchmarks.workloads import WORKLOADS, Case, chosen_cases, matches, processor_clock
from conicnmf.questions.steps import warm_up_all

USUAL, NOISE = Switch("usual", (), ()), Switch("nothing off", (), ())
# A first call of this length takes imports and caches out of the times.
_WARMING_SECONDS = 0.05


def compare(workload: str, cases: list[Case], switches: list[Switch], rounds: range) -> None:
    """Every seed of a case runs under all switches, in a random order, before the next one."""
    pairs: dict[str, list[Pair]] = {switch.name: [] for switch in (NOISE, *switches)}
    turns = [USUAL, NOISE, *switches]
    for case in cases:
        case._replace(time_limit=_WARMING_SECONDS).run(0)
        for seed in range(rounds.start * case.seeds, rounds.stop * case.seeds):
            outcomes = {}
            for switch in random.sample(turns, len(turns)):
                with switch.off():
                    outcomes[switch.name] = case.run(seed)
            for name, found in pairs.items():
                found.append((case.name, outcomes[USUAL.name], outcomes[name]))
    usual = [outcome for _, outcome, _ in pairs[NOISE.name]]
    solved, seconds = sum(run.solved for run in usual), sum(run.seconds for run in usual)
    header(f"{workload}: {solved} of {len(usual)} solved in {duration(seconds)}", *COLUMNS)
    for name, found in pairs.items():
        row(name, *cells(found))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ablation", description=__doc__)
    parser.add_argument("switches", nargs="*", default=["*"], help="patterns, such as 'steps/*'")
    parser.add_argument("--on", nargs="+", choices=WORKLOADS, help="in place of a switch's own")
    parser.add_argument("--cases", nargs="+", default=["*"], help="patterns, such as 'ledm*'")
    parser.add_argument("--rounds", type=int, default=1, help="so many times the usual seeds")
    parser.add_argument("--first-round", type=int, default=0, help="for other seeds")
    parser.add_argument("--list", action="store_true", help="the switches and their workloads")
    arguments = parser.parse_args()
    switches = [switch for switch in all_switches() if matches(switch.name, arguments.switches)]
    if not switches:
        parser.error("no switch has such a name; see --list")
    if arguments.list:
        for switch in switches:
            print(f"{switch.name}: {' '.join(switch.workloads)}")
        return
    rounds = range(arguments.first_round, arguments.first_round + arguments.rounds)
    warm_up_all()
    print(machine())
    with processor_clock():
        for name in WORKLOADS:
            chosen = [switch for switch in switches if name in (arguments.on or switch.workloads)]
            if chosen and (cases := chosen_cases(name, arguments.cases)):
                compare(name, cases, chosen, rounds)


main()
