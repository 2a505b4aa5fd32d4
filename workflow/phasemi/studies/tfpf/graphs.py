"""The graph stage: from each trial's tested edges to a network per class and measure."""

from collections.abc import Sequence
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from phasemi.graphs.measures import summarise, to_graph
from phasemi.graphs.thresholds import above_quantile, edges, significant
from phasemi.storage import read_arrays, write_arrays, write_csv


def graphs(
    out: Path, tested: str, labels: Sequence[str], alpha: float, fdr: bool, strongest: float
) -> None:
    """An edge's weight is its mean absolute value over the class's trials, 0 where it failed.

    The `passed` graph holds the edges that pass in most trials, and `strongest` its top edges.
    """
    stored = read_arrays(tested)
    names, passed = stored["channel"].tolist(), significant(stored["p"], alpha, fdr)
    drawn = np.zeros((len(labels), *passed.shape[1:]))
    shares, rows, everything = np.zeros(drawn.shape[:2]), [], nx.MultiGraph()
    for i, label in enumerate(labels):
        own = stored["label"] == label
        for j, measure in enumerate(stored["measure"].tolist()):
            share = passed[own, j].mean(axis=0)
            weight = (np.abs(stored["values"][own, j]) * passed[own, j]).mean(axis=0)
            top = (share > 0.5) & above_quantile(weight, 1 - max(strongest, 3 / len(names) ** 2))
            drawn[i, j], shares[i, j] = weight * top, edges(share).mean()
            for scope, kept in (("strongest", top), ("passed", share > 0.5)):
                graph = to_graph(kept, names, weight=weight, share=share, strongest=top)
                key = {"class": label, "measure": measure, "graph": scope}
                rows.append(key | {"share passed": shares[i, j]} | summarise(graph))
            everything.add_nodes_from(names)
            everything.add_edges_from(graph.edges(data=True), label=label, measure=measure)
    nx.write_graphml(everything, f"{out}.graphml")
    write_csv(f"{out}.csv", pd.DataFrame(rows))
    coordinates = {name: stored[name] for name in ("measure", "channel", "positions")}
    dims = ["label", "measure", "channel", "channel"]
    write_arrays(f"{out}.npz", values=drawn, passed=shares, dims=dims, label=labels, **coordinates)
