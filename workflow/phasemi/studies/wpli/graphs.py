"""The threshold stage: kept edges, node strength and GraphML."""

from pathlib import Path

import networkx as nx
import numpy as np

from phasemi.graphs.measures import to_graph
from phasemi.graphs.thresholds import above_quantile, significant, strength
from phasemi.storage import read_arrays, write_arrays


def threshold(out: Path, tested: str, alpha: float, q: float, cut: str) -> None:
    coordinates = read_arrays(tested, "dims", "condition", "band", "channel", "positions")
    values, p = read_arrays(tested, "values", "p").values()
    kept = significant(p, alpha) & (above_quantile(values, q) if cut == "quantile" else values > q)
    write_arrays(
        f"{out}.npz", values=values * kept, strength=strength(values * kept), **coordinates
    )
    names, everything = coordinates["channel"].tolist(), nx.MultiGraph()
    everything.add_nodes_from(names)
    for i, j in np.ndindex(values.shape[:2]):
        graph = to_graph(kept[i, j], names, weight=values[i, j], p=p[i, j])
        key = {"condition": str(coordinates["condition"][i]), "band": str(coordinates["band"][j])}
        everything.add_edges_from(graph.edges(data=True), **key)
    nx.write_graphml(everything, f"{out}.graphml")
