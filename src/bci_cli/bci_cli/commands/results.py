"""bci results: the results page, from a folder of the public recordings."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from bci_cli.terminal import progress_bar, say
from bci_core import BciError
from bci_core.files import check_output, replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="has the public recordings")
    parser.add_argument("-o", "--output", metavar="PAGE.md", type=Path, required=True)


def run(args: argparse.Namespace) -> int:
    from bci_analysis.results import errands, free_use, later_days, motor_use, page
    from bci_analysis.results.measuring import Results, find_jobs, measure
    from bci_session.closed_loop import run_task

    check_output(args.output)
    _keep_other_files(args.output, page.TITLE)
    results: Results = {}
    with tempfile.TemporaryDirectory(prefix="bci-results-") as name:
        scratch = Path(name)
        jobs = [(job, measure) for job in find_jobs(args.folder, scratch)]
        for part in (free_use, motor_use, later_days, errands):
            jobs += [(job, part.measure) for job in part.find_jobs(args.folder)]
        if not jobs:
            raise BciError(
                f"{args.folder} holds no complete set of the public recordings, such as "
                "physionet/S001/S001R04.edf with R08 and R12. docs/results.md gives the layout."
            )
        with progress_bar(len(jobs), "measuring", "runs") as progress:
            for job, measured in jobs:
                by_subject = results.setdefault(job.experiment, {}).setdefault(job.method, {})
                by_subject[job.subject] = measured(job, scratch, run_task)
                progress(1)
    with replacing(args.output) as partial:
        partial.write_text(page.render(results), encoding="utf-8")
    say(f"Wrote {args.output}")
    return 0


def _keep_other_files(path: Path, title: str) -> None:
    if path.is_file() and path.stat().st_size:
        try:
            with path.open("rb") as file:
                is_page = file.readline(100).strip() == title.strip().encode()
        except OSError:
            is_page = False
        if not is_page:
            raise BciError(f"{path} exists and is not a results page. Choose another name.")
