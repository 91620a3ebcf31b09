#!/usr/bin/env python3
"""Measure goodput against the data rate on a running daemon, and print CSV.

    fdmacd run --set control.socket=lab.sock &
    python3 experiment.py lab.sock
"""

import argparse
import csv
import sys

import fdmacd

RATES = (6, 12, 24, 54)


def measure(daemon: fdmacd.Control, seconds: float) -> list[fdmacd.Answer]:
    before = daemon.get()["settings"]["phy"]["rate"]
    earlier = len(daemon.trials())
    try:
        for rate in RATES:
            daemon.set({"phy.rate": rate})
            daemon.mark(f"rate-{rate}")
            daemon.wait(seconds)
            daemon.mark("between")
    finally:
        daemon.set({"phy.rate": before})
    return [t for t in daemon.trials()[earlier:] if t["name"] != "between"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("socket", help="the daemon's control.socket")
    parser.add_argument("--seconds", type=float, default=2.0,
                        help="the length of each trial (default 2)")
    args = parser.parse_args()
    try:
        trials = measure(fdmacd.Control(args.socket), args.seconds)
    except (OSError, fdmacd.Refused) as error:
        sys.exit(f"{args.socket}: {error}")
    # A daemon on hardware delivers only what it receives. What it has sent
    # shows as acknowledged.
    columns = ["name", "duration_s", "goodput_bps", "acknowledged_bps"]
    table = csv.DictWriter(sys.stdout, columns, extrasaction="ignore")
    table.writeheader()
    table.writerows(trials)


if __name__ == "__main__":
    main()
