"""bci results: the results page, from a folder of the public recordings."""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

from bci_cli._terminal import progress_bar, say, warn
from bci_core import BciError
from bci_core._files import check_output, replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="has physionet/ and graz2003/")
    parser.add_argument("-o", "--output", metavar="PAGE.md", type=Path, required=True)
    parser.add_argument(
        "--no-box", action="store_true", help="skip the box transfers, which start ROS"
    )


def run(args: argparse.Namespace) -> int:
    from bci_session._results import box, page, targets
    from bci_session._results.measuring import Results, find_jobs, measure

    check_output(args.output)
    _keep_other_files(args.output, page.TITLE)
    results: Results = {}
    with tempfile.TemporaryDirectory(prefix="bci-results-") as name:
        scratch = Path(name)
        jobs = find_jobs(args.folder, scratch)
        transfers = [
            job
            for job in jobs
            if job.experiment == "alpha" and job.method in box.METHODS and not args.no_box
            if job.subject in (targets.STEADY, targets.FADING)
        ]
        with progress_bar(len(jobs) + len(transfers), "measuring", "runs") as progress:
            for job in jobs:
                by_subject = results.setdefault(job.experiment, {}).setdefault(job.method, {})
                by_subject[job.subject] = measure(job)
                progress(1)
            try:
                timed: Results = {"box": {}}
                for job in transfers:
                    figures = box.box_transfer([sys.executable, "-m", "bci_cli"], job, scratch)
                    timed["box"].setdefault(job.method, {})[job.subject] = figures
                    progress(1)
                results |= timed
            except BciError as error:
                warn([str(error)])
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
