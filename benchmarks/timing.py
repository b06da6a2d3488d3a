"""Timing that the benchmarks share. Rivals take turns, and each keeps its best time."""

import compileall
import os
import subprocess
import sys
import time
from pathlib import Path

SLAM = [sys.executable, "-m", "slam"]


def whole_processes(*commands, cwd=None, rounds=3, statuses=None):
    """The least seconds, and the peak megabytes, of each command. Each must exit with its status, by default 0."""
    compileall.compile_dir(Path(__file__).resolve().parent.parent / "slam", quiet=1)  # as installing does
    results = [(float("inf"), 0.0)] * len(commands)
    for _ in range(rounds):
        for position, command in enumerate(commands):
            began = time.perf_counter()
            process = subprocess.Popen(command, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            if os.waitstatus_to_exitcode(status) != (statuses[position] if statuses else 0):
                sys.exit(f"Failed: {' '.join(map(str, command))}")
            results[position] = (min(results[position][0], time.perf_counter() - began), usage.ru_maxrss / 1024)
    return results


def in_process(action, rounds=5):
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)
