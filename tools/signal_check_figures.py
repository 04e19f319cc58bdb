"""Measures the signal check on real EEG: the tables in docs/decoders.md.

usage: signal_check_figures.py FOLDER... [--people all|chosen-on|held-out] [--version-1]

It looks in each folder for physionet/, resting/, graz2003/, days/ and eyes/.
"""

from __future__ import annotations

import argparse
import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bci_analysis import offline
from bci_core import BciError, Eeg
from bci_core.configuration import Setup, resolve
from bci_core.data import Array
from bci_core.systems import load_system
from bci_decoder.fitting import decoder_class
from bci_decoder.signal_check.check import SignalCheck
from bci_decoder.signal_check.released import usual_in
from bci_decoder.signal_check.usual import Usual
from bci_features.stage import FeatureStage

BEFORE_S, FAULT_S = 4, 6
# The alpha method that relies most on the check, since it goes by the level.
METHODS = {"alpha_menu": {"method": "threshold"}}
# The methods that made profiles of version 1.
RELEASED = METHODS | {"glove": {"method": "confidence"}, "imagery_arm": {"method": "broad_bands"}}


@dataclass(frozen=True)
class Person:
    name: str
    parameters: dict[str, str]
    calibration: list[str]
    later: list[str]


def data_sets(folder: Path) -> Iterator[tuple[str, str, list[Person]]]:
    """Each one's name, the system, and its people."""
    cued = {"events": "T0=rest,T1=move,T2=move", "window": "0.5:4"}
    hands = {"window": "0.5:3.5"}

    def runs(pattern: str) -> list[str]:
        return [str(path) for path in sorted(folder.glob(pattern))]

    def eyes(name: str, opened: str, closed: str, from_s: int) -> Person:
        first = [f"open={opened}@0:20", f"closed={closed}@0:20"]
        return Person(name, {}, first, [f"{opened}@{from_s}:", f"{closed}@{from_s}:"])

    people = []
    for first in runs("physionet/*/*R04.edf"):
        name = Path(first).parent.name
        others = [run for run in runs(f"physionet/{name}/*.edf") if run != first]
        people.append(Person(name, cued, [first], others))
    yield "PhysioNet", "glove", people
    pairs = zip(runs("physionet/*/*R01.edf"), runs("physionet/*/*R02.edf"), strict=True)
    yield "PhysioNet", "alpha_menu", [eyes(Path(a).parent.name, a, b, 20) for a, b in pairs]
    pairs = zip(runs("resting/*_open.edf"), runs("resting/*_closed.edf"), strict=True)
    yield "Resting", "alpha_menu", [eyes(Path(a).name[:3], a, b, 60) for a, b in pairs]
    people = [Person(Path(e).stem, {}, [f"{e}@0:120"], [f"{e}@120:"]) for e in runs("eyes/*.edf")]
    yield "Eyes", "alpha_menu", people
    people = [Person("Graz", {}, [run], runs("graz2003/test.edf")) for run in runs("*/train.edf")]
    yield "Graz", "imagery_arm", people
    names = [Path(run).name[:3] for run in runs("days/*01.edf")]
    people = [Person(n, hands, runs(f"days/{n}01.edf"), runs(f"days/{n}0[2-5].edf")) for n in names]
    yield "Days", "imagery_arm", people


def faults(rate_hz: float, shape: tuple[int, ...]) -> dict[str, Callable[[Array], Array]]:
    """Each gives what a stretch of EEG turns into. The lifted electrode is the first channel."""
    random = np.random.default_rng(0)
    noise = random.normal(0, 2, shape)
    hum = np.outer(np.sin(2 * np.pi * 50.03 * np.arange(shape[0]) / rate_hz), np.full(shape[1], 50))

    def first(eeg: Array, column: Array) -> Array:
        return np.column_stack((column, eeg[:, 1:]))

    def scaled(gain: float) -> Callable[[Array], Array]:
        return lambda eeg: (eeg - eeg[0]) * gain + eeg[0]

    return {
        "2 µV of noise": lambda eeg: noise,
        "noise and hum": lambda eeg: noise + hum,
        "hum alone": lambda eeg: hum,
        "one channel: noise and hum": lambda eeg: first(eeg, (noise + hum)[:, 0]),
        "one channel: its own EEG, backwards": lambda eeg: first(eeg, eeg[::-1, 0]),
        **{f"gain × {gain:g}": scaled(gain) for gain in (0.1, 0.25, 0.5, 2, 4, 10)},
    }


def verdicts(setup: Setup, usual: Usual | None, samples_uv: Array) -> Array:
    """Rows of time, held, fault, whether the first channel is named, and the guard's fault."""
    assert setup.profile
    eeg = Eeg(setup.channels, setup.profile.rate_hz, 0, samples_uv.astype(np.float32))
    check, rows = SignalCheck(usual, decoder_class(setup).gain_tolerance), []
    for each in FeatureStage(setup).process(eeg):
        seen = check(dataclasses.replace(each, fault="", artifact=False))
        named = setup.channels[0] in check.suspects
        flags = (not seen.clean, bool(seen.fault), named, bool(each.fault))
        rows.append((each.end_sample / each.rate_hz, *flags))
    return np.array(rows, float)


def calibrated(system: str, person: Person, version_1: bool) -> tuple[Setup, Usual | None]:
    method = (RELEASED if version_1 else METHODS).get(system, {})
    parameters = load_system(system) | method | person.parameters
    setup = resolve(parameters)
    profile = offline.calibrate(setup, [offline.open_for(setup, s) for s in person.calibration])
    usual = Usual.from_data(profile.signal, len(profile.channels))
    return resolve(parameters, profile), usual_in(profile) if version_1 else usual


def samples_of(setup: Setup, spec: str) -> Array:
    blocks = offline.open_for(setup, spec).blocks(65536, setup.channels)
    return np.concatenate([eeg.samples_uv for eeg in blocks])


def delays(setup: Setup, usual: Usual | None, eeg: Array) -> Iterator[tuple[str, float, float]]:
    """For each fault at two places: the seconds until the robot is held, and until it is named."""
    assert setup.profile
    rate_hz = setup.profile.rate_hz
    before, length = round(BEFORE_S * rate_hz), round(FAULT_S * rate_hz)
    for start in (len(eeg) // 3, 2 * len(eeg) // 3):
        sound, rest = eeg[start - before : start], eeg[start : start + length].astype(float)
        for name, fault in faults(rate_hz, rest.shape).items():
            rows = verdicts(setup, usual, np.concatenate((sound, fault(rest))))
            time_s, held, _, named, _ = rows[rows[:, 0] > BEFORE_S].T
            firsts = (time_s[flags > 0].min(initial=np.inf) - BEFORE_S for flags in (held, named))
            yield (name, *firsts)  # type: ignore[misc]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--people", choices=("all", "chosen-on", "held-out"), default="all")
    parser.add_argument("--version-1", action="store_true", help="without `signal` in the profile")
    args = parser.parse_args(arguments)
    groups = {"chosen-on": (0,), "held-out": (1,), "all": (0, 1)}[args.people]
    found = defaultdict(list)
    print("| Data | System | People | Held | Held-out people | Worst person | Faults an hour |")
    for name, system, people in (each for folder in args.folders for each in data_sets(folder)):
        shares, held_out, spells, hours = {}, [], 0, 0.0
        for index, person in enumerate(people):
            if index % 2 not in groups:
                continue
            try:
                setup, usual = calibrated(system, person, args.version_1)
            except BciError as error:
                print(f"{person.name} was refused: {error}")
                continue
            recordings = [samples_of(setup, spec) for spec in person.later]
            runs = [verdicts(setup, usual, eeg) for eeg in recordings]
            # What the signal guard rejects, such as the flat end of a file, is not counted again.
            runs = [rows[rows[:, 4] == 0] for rows in runs]
            shares[person.name] = float(np.concatenate(runs)[:, 1].mean())
            held_out += [shares[person.name]] * (index % 2)
            spells += sum(int((np.diff(rows[:, 2], prepend=0) > 0).sum()) for rows in runs)
            hours += sum(rows[-1, 0] for rows in runs) / 3600
            for fault, *seconds in delays(setup, usual, recordings[0]):
                found[fault, "alpha_menu" if system == "alpha_menu" else "motor"].append(seconds)
        if shares:
            worst = max(shares, key=lambda person: shares[person])
            others = f"{np.mean(held_out):.2%}" if held_out else "–"
            print(
                f"| {name} | {system} | {len(shares)} | {np.mean(list(shares.values())):.2%} | "
                f"{others} | {shares[worst]:.2%} ({worst}) | {spells / hours:.1f} |"
            )
    print("\n| Fault | System | Splices | Held in 1 s | Median | Named in 1 s | Named in 6 s |")
    for (fault, system), splices in sorted(found.items(), key=lambda item: item[0][1]):
        held_s, named_s = np.array(splices).T
        print(
            f"| {fault} | {system} | {len(held_s)} | {(held_s <= 1).mean():.0%} | "
            f"{np.median(held_s):.2f} s | {(named_s <= 1).mean():.0%} | "
            f"{np.isfinite(named_s).mean():.0%} |"
        )


if __name__ == "__main__":
    main()
