"""How much of a large audit runs in Dask's tasks, and that a cluster changes no byte of it.

    python benchmarks/cluster.py FOLDER [NEURONS]

The network is the sheet of scale.py. It is audited alone, on a local cluster of two workers, and
on that cluster again while one worker is killed. Every process's CPU time is counted: this
command's, the scheduler's and the workers'. Dask's own is for moving data and for heartbeats.

An estimate on paper for SpiNNaker's million cores, with 64 workers: at 100 neurons a core and 100
synapses a neuron, its 920,000 free cores hold 92 times the million neurons here.

    work                            reckoned as                                  on 64 workers
    regions, routes, tables, audit  92 x 65 s of tasks                                 1.5 min
    reading 74 GB from the cache    about 500 passes of 92 x 0.17 s                      2 min
    steps of cores times chips      920,000 x 57,600 x about 20 ns                     0.3 min
    the sample's cut; the layout    two tasks each, the longer 92 x (0.6 + 3.5) s        6 min
    the command itself              92 x 10 s, with the cores timed by their means      15 min

The command's own part is the limit, so more workers would gain little. It would need about 70 GB,
and each worker about 30 GB, for the target sets, the placer's nets and the hops between all chips.
"""

import filecmp
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import distributed
import psutil
from scale import in_a_process, measured

FILES = "neurons.csv", "tables.csv", "cores.csv", "chips.csv", "links.csv"
N_WORKERS, WARM_UP_NEURONS = 2, 200_000
TASKS_BEFORE_KILLING = 30  # by then the regions are being cut


def count_task_time(dask_worker):
    """On a worker, add up the CPU time of its tasks, which all run on its one executor thread."""
    return dask_worker.executor.submit(time.thread_time).result()


@contextmanager
def local_cluster(folder):
    """Give a client, and the processes of the scheduler and the workers."""
    address_file, quiet = folder / "scheduler.json", {"stderr": subprocess.DEVNULL}
    address_file.unlink(missing_ok=True)
    common = "--scheduler-file", address_file, "--host", "127.0.0.1", "--no-dashboard"
    scheduler = "scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"
    worker = "worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "0"
    with ExitStack() as stack:
        processes = []
        for words in (scheduler, *[worker] * N_WORKERS):
            processes.append(
                subprocess.Popen([sys.executable, "-m", "dask", *words, *common], **quiet)
            )
            stack.callback(processes[-1].kill)
        client = stack.enter_context(distributed.Client(scheduler_file=address_file, timeout=120))
        client.wait_for_workers(N_WORKERS)
        yield client, processes


def cpu_seconds(client, processes):
    """Return the CPU time so far of the tasks, the scheduler, and the workers with their tasks."""
    scheduler, *workers = (sum(psutil.Process(each.pid).cpu_times()[:2]) for each in processes)
    return sum(client.run(count_task_time).values()), scheduler, sum(workers)


def is_same(one, other):
    return filecmp.cmpfiles(one, other, FILES, shallow=False)[0] == list(FILES)


def kill_a_worker_soon(client, process):
    def count_tasks(dask_scheduler):
        return sum(each.state_counts["memory"] for each in dask_scheduler.task_prefixes.values())

    enough = client.run_on_scheduler(count_tasks) + TASKS_BEFORE_KILLING
    while client.run_on_scheduler(count_tasks) < enough:
        time.sleep(0.2)
    process.kill()


def main(folder, cells):
    folder.mkdir(parents=True, exist_ok=True)
    small, path = (folder / f"spatial-{each}.npz" for each in (WARM_UP_NEURONS, cells))
    in_a_process("prepared", small, WARM_UP_NEURONS)
    in_a_process("prepared", path, cells)
    alone = measured(path, "neuromap")
    print(f"alone: {alone.seconds:.0f} s, {alone.cpu_seconds:.0f} s of CPU", flush=True)
    with local_cluster(folder) as (client, processes):
        flags = "--scheduler", client.scheduler.address
        measured(small, "neuromap", flags=flags)  # so that loading code is not counted as work
        before = cpu_seconds(client, processes)
        run = measured(path, "neuromap", flags=flags, name="cluster")
        after = cpu_seconds(client, processes)
        tasks, scheduler, workers = (end - start for start, end in zip(before, after, strict=True))
        work, dask = tasks + run.cpu_seconds, scheduler + workers - tasks
        print(
            f"cluster: {run.seconds:.0f} s; same files: {is_same(alone.out, run.out)}\n"
            f"  CPU: tasks {tasks:.1f} s, the command {run.cpu_seconds:.1f} s: "
            f"{tasks / work:.1%} in tasks\n"
            f"  with Dask's own {dask:.1f} s, of which {scheduler:.1f} s are the scheduler's: "
            f"{tasks / (work + dask):.1%}",
            flush=True,
        )
        with ThreadPoolExecutor() as pool:
            killing = pool.submit(kill_a_worker_soon, client, processes[-1])
            run = measured(path, "neuromap", flags=flags, name="killed")
            killing.result(0)
        print(f"one worker killed: {run.seconds:.0f} s; same files: {is_same(alone.out, run.out)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), int(sys.argv[2]) if sys.argv[2:] else 1_000_000)
