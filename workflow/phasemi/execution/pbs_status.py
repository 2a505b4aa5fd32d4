"""Snakemake's status command for a job that `qsub` took: `python pbs_status.py JOB_ID`.

It prints running, success or failed. Snakemake checks a successful job's outputs, and submits it
again if they are missing. So a job that has left the queue without a record counts as a success.
"""

import re
import subprocess
import sys

#: PBS Pro with its history, then without it and Torque, then Grid Engine.
QUERIES = (("-f", "-x"), ("-f",), ("-j",))
GONE = re.compile(r"unknown job|has finished|do not exist|invalid job", re.IGNORECASE)


def status(submitted: str) -> str:
    """`submitted` is the first line that `qsub` printed."""
    named = re.search(r"\d+\S*", submitted)
    if named is None:  # qsub has waited for the job, or has lost it
        return "success"
    is_gone = False
    for options in QUERIES:
        command = ["qstat", *options, named[0]]
        try:
            answer = subprocess.run(command, capture_output=True, text=True, timeout=60)
        except subprocess.TimeoutExpired:
            return "running"
        if re.search(r"^error reason", answer.stdout, re.MULTILINE):
            return "failed"  # Grid Engine will not start it
        state = re.search(r"job_state(?: = |>)(\w)", answer.stdout)
        if state and state[1] in "FCX":
            code = re.search(r"exit_status(?: = |>)(-?\d+)", answer.stdout, re.IGNORECASE)
            return "failed" if code and int(code[1]) else "success"
        if state or re.search(r"^job_number:", answer.stdout, re.MULTILINE):
            return "running"
        is_gone = is_gone or bool(GONE.search(answer.stdout + answer.stderr))
    return "success" if is_gone else "running"  # the server may be down for a moment


if __name__ == "__main__":
    print(status(sys.argv[1]))
