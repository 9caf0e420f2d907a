"""Prints a table for each group. A miss, or a disagreement with a peer, gives the exit status 1."""

import importlib
import os
import platform
import sys
from importlib.metadata import version

GROUPS = [
    "peers",
    "sizes",
    "sums",
    "unequal",
    "student",
    "compound",
    "maxima",
    "coverage",
    "incomplete",
    "dependent",
    "health",
    "laws",
]


def main(groups: list[str]) -> int | str:
    if set(groups) - set(GROUPS):
        return f"the groups are {', '.join(GROUPS)}."
    packages = ", ".join(
        f"{name} {version(name)}" for name in ["numpy", "scipy", "tailestim", "pyextremes"]
    )
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {sys.version.split()[0]}, {packages}"
    )
    missed = False
    for group in groups:
        print(f"\n| {group} | measured | target |\n|:--|:--|:--|")
        for row in importlib.import_module(f"benchmarks.{group}").run():
            print(f"| {row.work} | {row.measured} | {row.target}{'' if row.met else ' MISSED'} |")
            sys.stdout.flush()
            missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or GROUPS))
