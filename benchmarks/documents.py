"""What each document adds to the run behind it, in one process: python benchmarks/documents.py FILE BILL.toml"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import slam

if __name__ == "__main__":
    warnings.simplefilter("ignore", slam.DataWarning)
    with tempfile.TemporaryDirectory() as folder:
        for name, work in (("report", slam.project), ("note", lambda data: slam.compare(data, sys.argv[2]))):
            began = time.perf_counter()
            result = work(sys.argv[1])
            made = time.perf_counter()
            slam.write_report(result, Path(folder, "a.docx"))
            more = time.perf_counter() - made
            print(f"The {name}: {more:.2f} s more, {more / (made - began):.2f} of the run")
