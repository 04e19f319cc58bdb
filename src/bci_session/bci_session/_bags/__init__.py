"""Recording, replaying and exporting bags."""

from bci_session._bags.naming import check_new_bag
from bci_session._bags.run import RecordedRun, read_run

__all__ = ["RecordedRun", "check_new_bag", "read_run"]
