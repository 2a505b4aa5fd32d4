"""Graphs and their summary measures."""

from collections.abc import Sequence

import networkx as nx
import numpy as np


def to_graph(kept: np.ndarray, names: Sequence[str], **attributes: np.ndarray) -> nx.Graph:
    """The graph of the `kept` edges. Each attribute is a (channels, channels) matrix."""
    graph = nx.Graph()
    graph.add_nodes_from(names)
    for i, j in zip(*np.nonzero(np.triu(kept, 1)), strict=True):
        graph.add_edge(names[i], names[j], **{k: m[i, j].item() for k, m in attributes.items()})
    return graph


def summarise(graph: nx.Graph) -> dict[str, float]:
    """Mean node strength, and binary clustering, triangles, cycles and global efficiency.

    `cycles` is the number of independent cycles: edges - nodes + connected components.
    """
    return {
        "edges": graph.number_of_edges(),
        "strength": 2 * graph.size("weight") / len(graph),
        "clustering": nx.average_clustering(graph),
        "triangles": sum(nx.triangles(graph).values()) // 3,
        "cycles": graph.number_of_edges() - len(graph) + nx.number_connected_components(graph),
        "efficiency": nx.global_efficiency(graph),
    }
