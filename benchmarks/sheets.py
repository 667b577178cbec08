"""How long call lists take to read, beside pandas, and how soon input past a limit is refused."""

import argparse
import logging
import subprocess
import sys
import tempfile
import time
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pandas

from bacap_hybrid import read_instance

HEADER, ROW = "Ship,ETA,LOA,Hours\n", "A,2025-03-10 06:00,100,5\n"


def reading(folder, sizes):
    print("| File | Calls | `read_instance` (CPU s) | pandas, cells only (CPU s) |\n|---|---|---|---|")
    for size in sizes:
        arrivals = [datetime(2025, 3, 10) + timedelta(minutes=25 * call) for call in range(size)]
        frame = pandas.DataFrame(
            {"Ship": [f"S{n}" for n in range(size)], "ETA": arrivals, "LOA": 200, "Hours": 8}
        )
        frame.to_csv(folder / "calls.csv", index=False)
        frame.to_excel(folder / "calls.xlsx", index=False)
        for name, peer in (("calls.csv", pandas.read_csv), ("calls.xlsx", pandas.read_excel)):
            ours = cpu_seconds(read_instance, folder / name, quay_length=800)
            print(f"| {name} | {size:,} | {ours:.2f} | {cpu_seconds(peer, folder / name):.2f} |")


def cpu_seconds(function, *arguments, **keywords):
    start = time.process_time()
    function(*arguments, **keywords)
    return time.process_time() - start


def refusals(folder, megabytes):
    for name, rows in {
        "one": ROW,
        "year": ROW.replace("2025", "9999"),
        "calls": ROW * 20_001,
        "rows": ROW * 10**6,
    }.items():
        (folder / f"{name}.csv").write_text(HEADER + rows)
    (folder / "deep.json").write_text("[" * 10**6)
    with (
        zipfile.ZipFile(folder / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as part,
    ):
        for _ in range(megabytes):
            part.write(bytes(10**6))
    print("\n| Input | `bacap convert` refuses after (s) | Exit status |\n|---|---|---|")
    for title, name, quay in [
        ("An arrival in 9999", "year.csv", "800"),
        ("A quay of 1e18", "one.csv", "1e18"),
        ("20,001 calls", "calls.csv", "800"),
        ("A million rows", "rows.csv", "800"),
        ("JSON nested a million deep", "deep.json", "800"),
        (f"A workbook that unpacks to {megabytes:,} MB", "packed.xlsx", "800"),
    ]:
        command = ["convert", folder / name, "--quay-length", quay, "-o", folder / "out.json"]
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "bacap_hybrid", *command], capture_output=True, check=False
        )
        print(f"| {title} | {time.perf_counter() - start:.1f} | {done.returncode} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        reading(Path(folder), [200] if quick else [200, 20_000])
        refusals(Path(folder), 200 if quick else 2000)


if __name__ == "__main__":
    main()
