"""Elapsed time or, with --cpu, the processor time of all threads, which other work on the machine disturbs far less."""

import os
import sys
import time

if "--cpu" in sys.argv:
    os.environ["SURGELAB_BENCHMARK_CPU"] = "1"  # For the child processes.
BY_PROCESSOR = "SURGELAB_BENCHMARK_CPU" in os.environ
now = time.process_time if BY_PROCESSOR else time.perf_counter
