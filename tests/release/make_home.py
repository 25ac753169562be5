"""Pack a small home as the imported code leaves it, with its raw files gone.

In a release's checkout: `python -m tests.release.make_home homes/COMMIT.tar.xz`.
"""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

_KEPT = ("wagonlife.toml", "warehouse.duckdb", "withdrawn.json", "forecasts", "published")
_UNCOUPLINGS = "car_id,uncoupled_at,fault_code,station_code\n"


def make(home):
    def wagonlife(*arguments):
        subprocess.run([sys.executable, "-m", "flows", *arguments, "--home", home], check=True)

    wagonlife("demo", "--cars", "100", "--years", "3", "--direct")
    shutil.rmtree(home / "published")
    log = home / "inbox" / "uncouplings"
    # A later version of a record, and a file that is then taken back.
    (log / "x_corrected.csv").write_text(_UNCOUPLINGS + "50000009,2025-02-24 17:56:57,572,728801\n")
    (log / "x_mistaken.csv").write_text(_UNCOUPLINGS + "50000009,2025-06-01 12:00:00,610,728801\n")
    wagonlife("run", "--direct", "--as-of", "2025-11-30")
    wagonlife("withdraw", "inbox/uncouplings/x_mistaken.csv", "--unpublish")
    wagonlife("run", "--direct", "--as-of", "2025-09-30")
    wagonlife("run", "--direct")


def _anonymous(member):
    member.uid = member.gid = member.mtime = 0
    member.uname = member.gname = ""
    return member


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, tarfile.open(sys.argv[1], "w:xz") as archive:
        make(Path(folder))
        for name in _KEPT:
            archive.add(Path(folder, name), name, filter=_anonymous)
