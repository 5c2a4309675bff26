"""Runs a Loupe spec in shards on a Dask cluster, and merges them. See docs/command-line.md.

The workers need the `loupe` command, and must all see the spec, its inputs and the shards' folder at the same paths.
They do not need this file.
"""

import argparse
import json
import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Literal, NamedTuple

from distributed import Client, Future, KilledWorker, as_completed

BAD_INPUT = 2
LINES_SHOWN = 12


class LoupeError(Exception):
    """A shard or the merge failed. `exit_code` is 2 for bad input, as the command's is, and otherwise 1."""

    def __init__(self, message: str, exit_code: int) -> None:
        super().__init__(message)
        self.exit_code = exit_code


class Progress(NamedTuple):
    shard: int
    done: int
    total: int
    reused: bool


def run(
    client: Client,
    spec: str | os.PathLike[str],
    count: int,
    *,
    shards: str | os.PathLike[str] | None = None,
    settings: Sequence[str] = (),
    threads: int = 1,
    retries: int = 2,
    backend: Literal["wasm", "webgpu"] = "wasm",
    loupe: Sequence[str] = ("loupe",),
    on_shard: Callable[[Progress], None] = lambda _: None,
) -> dict[str, object]:
    """Runs `count` shards as tasks, then the merge, and returns the result of `loupe run --json`.

    `shards` is their folder, by default the command's. Those that it holds already are not computed again.
    `settings` are the values of `--set`. Each task uses `threads` threads, and is tried `1 + retries` times.
    `loupe` is the command as a list, such as `["node", "/opt/loupe/build/main.js"]`.
    """
    if count < 1 or threads < 1 or retries < 0:
        raise LoupeError("The count and the threads must be at least 1, and the retries at least 0.", BAD_INPUT)
    if not loupe or isinstance(loupe, str) or isinstance(settings, str):
        raise LoupeError('Give the command and the settings as lists, such as ["loupe"] and ["seed=1"].', BAD_INPUT)
    # Absolute, since workers start elsewhere. With "=", so that no value can pass for a flag.
    path = os.path.abspath(spec)
    folder = os.path.abspath(shards if shards is not None else Path(path).with_suffix(".shards"))
    flags = ["--json", f"--threads={threads}", "--end-with-stdin", *(f"--set={setting}" for setting in settings)]
    task = _command_task()

    def submit(*args: str) -> Future[subprocess.CompletedProcess[str]]:
        future: Future[subprocess.CompletedProcess[str]]
        future = client.submit(task, [*loupe, *args, *flags], retries=retries, pure=False)
        return future

    futures = {
        submit("run", path, f"--shard={shard}/{count}", f"--shards={folder}", f"--backend={backend}"): shard
        for shard in range(1, count + 1)
    }
    try:
        files = []
        for future in as_completed(futures, loop=client.loop):
            result = _result_of(future, f"Shard {futures[future]}/{count}")
            # Or Dask would run it again if its worker left.
            future.cancel()
            files.append(str(result["path"]))
            on_shard(Progress(futures[future], len(files), count, result["reused"] is True))
    finally:
        client.cancel(list(futures))
    # On a worker too: this process may be on a login node, or on a machine without the files.
    return _result_of(submit("merge", path, *files), "The merge")


def _command_task() -> Callable[[list[str]], subprocess.CompletedProcess[str]]:
    # A local function is pickled whole, so neither the scheduler nor the workers import this module.
    def loupe(command: list[str]) -> subprocess.CompletedProcess[str]:
        # Only this process holds the pipe's other end. However it dies, the command sees its input end, and stops.
        read_end, write_end = os.pipe()
        try:
            done = subprocess.run(command, stdin=read_end, capture_output=True, encoding="utf-8", errors="replace")
        finally:
            os.close(read_end)
            os.close(write_end)
        # Dask retries what raises. Bad input would only fail again.
        if done.returncode not in (0, BAD_INPUT):
            raise RuntimeError(f"it exited with {done.returncode}.\n{done.stderr}")
        return done

    return loupe


def _result_of(future: Future[subprocess.CompletedProcess[str]], what: str) -> dict[str, object]:
    try:
        done = future.result()
    except KilledWorker as error:
        raise LoupeError(
            f"{what} failed: every worker that ran it died. Give workers more memory or time.", 1
        ) from error
    except CancelledError as error:
        raise LoupeError(f"{what} was cancelled, or the scheduler was lost. Run again to go on.", 1) from error
    except OSError as error:
        raise LoupeError(f"{what} could not be started ({error}). Install Loupe on every worker.", 1) from error
    except RuntimeError as error:
        first, *log = str(error).splitlines()
        raise LoupeError("\n".join([f"{what} failed: {first}", *log[-LINES_SHOWN:]]), 1) from error
    if done.returncode == BAD_INPUT:
        raise LoupeError("\n".join([f"{what} was refused:", *done.stderr.splitlines()[-LINES_SHOWN:]]), BAD_INPUT)
    try:
        result: dict[str, object] = json.loads(done.stdout)
    except json.JSONDecodeError as error:
        raise LoupeError(f"{what} printed more than its result. If npm starts Loupe, give npm -s.", 1) from error
    return result


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description="Run a Loupe spec in shards on a Dask cluster, and print its result.")
    parser.add_argument("spec", help="a harvest, features or study spec")
    parser.add_argument("count", type=int, help="how many shards")
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--scheduler", metavar="ADDRESS", help="such as tcp://127.0.0.1:8786")
    where.add_argument("--scheduler-file", metavar="FILE", help="as dask scheduler wrote it")
    parser.add_argument("--shards", metavar="FOLDER", help="where they go (default: beside the spec)")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="change a field of the spec")
    parser.add_argument("--threads", type=int, default=1, help="of each task (default: 1)")
    parser.add_argument("--retries", type=int, default=2, help="of each task (default: 2)")
    parser.add_argument("--backend", choices=["wasm", "webgpu"], default="wasm")
    parser.add_argument(
        "--loupe", type=shlex.split, default=["loupe"], metavar="COMMAND", help="split at spaces; no shell runs it"
    )
    return parser


def _report(progress: Progress) -> None:
    state = "was there already" if progress.reused else "is done"
    print(f"Shard {progress.shard} {state} ({progress.done} of {progress.total}).", file=sys.stderr)


def main() -> int:
    args = _parser().parse_args()
    try:
        with Client(args.scheduler, scheduler_file=args.scheduler_file) as client:
            options = {name: getattr(args, name) for name in ("shards", "threads", "retries", "backend", "loupe")}
            print(json.dumps(run(client, args.spec, args.count, settings=args.set, on_shard=_report, **options)))
    except LoupeError as error:
        print(error, file=sys.stderr)
        return error.exit_code
    except OSError as error:
        print(f"The scheduler cannot be reached ({error}). Check its address, and that it runs.", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
