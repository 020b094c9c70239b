"""Default training on a scheduler and a worker for each core, all on loopback."""

import time

import numpy as np
from distributed import Client, LocalCluster

import recognizer
from benchmarks.child import Facts, timed
from recognizer.compute.cluster import ClusterPool
from recognizer.compute.parallel import cores
from recognizer.corpus.load import load_corpus
from recognizer.corpus.splits import select
from recognizer.training import pipeline
from recognizer.training.options import Options

REHEARSAL = 64  # clips, with which the workers load their code


def train(manifest: str, output: str) -> Facts:
    # In the order in which `recognizer train` takes them: another order gives another model.
    clips, held = select(load_corpus(manifest), "train")[0], []
    with (
        LocalCluster(
            n_workers=cores(), threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):

        def weigh(stage: str, done: float, total: float) -> None:
            if (stage, done) == ("Training", 1):
                held.extend(client.run(lambda dask_worker: dask_worker.state.nbytes).values())

        def busy() -> float:
            return sum(client.run(time.process_time).values())

        address = cluster.scheduler_address
        pipeline.train(clips[:REHEARSAL], Options(), pool=ClusterPool(address))
        before = busy()
        model, facts = timed(
            lambda: pipeline.train(clips, Options(), pool=ClusterPool(address), progress=weigh)
        )
        facts |= {"workers": cores(), "worker_cpu": busy() - before, "bytes": sum(held), "clips": len(clips)}
    model.save(output)
    return facts


def difference(first: str, second: str) -> Facts:
    """The largest difference between the means of two models."""
    means = [recognizer.load(path).matcher.hmm.emission.means for path in (first, second)]  # type: ignore[attr-defined]
    return {"largest": float(np.abs(means[0] - means[1]).max())}
