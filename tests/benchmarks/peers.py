"""Graph partitioners, given the same lots, areas and links. They know nothing of today's owners."""

import os

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from wbcc_gis.solver import graphs


def whole_numbers(problem, areas):
    return np.maximum(1, areas / problem.weights[:, 0].sum() * 1e8).astype(int).tolist()


def metis(problem, seed):
    """METIS keeps parts connected only in a connected graph, so each other part is tied to its nearest lot first."""
    import pymetis

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # its complaints would break up the table
    part = graphs.pieces(problem.graph, np.zeros(problem.m, int))
    main = part == np.bincount(part).argmax()
    others = np.unique(part, return_index=True)[1]
    nearest = np.flatnonzero(main)[KDTree(problem.points[main]).query(problem.points[others])[1]]
    graph = problem.graph + graphs.from_pairs(np.column_stack([others, nearest])[~main[others]], problem.m)
    share = (problem.lower + problem.upper)[:, 0]
    return pymetis.part_graph(
        problem.n,
        pymetis.CSRAdjacency(graph.indptr, graph.indices),
        vweights=whole_numbers(problem, problem.weights[:, 0]),
        tpwgts=(share / share.sum() * (1 - 1e-7)).tolist(),
        recursive=False,
        options=pymetis.Options(contig=1, seed=seed, ufactor=10),
    ).vertex_part


def kahypar(problem, seed):
    """The least border that keeps each farmer under their upper limit. It has no lower limits, and no blocks."""
    import mtkahypar

    library = mtkahypar.initialize(os.cpu_count(), False)
    mtkahypar.set_seed(seed)
    context = library.context_from_preset(mtkahypar.PresetType.QUALITY)
    context.set_partitioning_parameters(problem.n, 0.03, mtkahypar.Objective.CUT)
    context.set_individual_target_block_weights(whole_numbers(problem, problem.upper[:, 0]))
    context.logging = False
    links = sparse.triu(problem.scheme.borders).tocoo()
    pairs, metres = np.column_stack(links.coords).tolist(), np.ceil(links.data).astype(int).tolist()
    areas = whole_numbers(problem, problem.weights[:, 0])
    return library.create_graph(context, problem.m, len(pairs), pairs, areas, metres).partition(context).get_partition()


PEERS = {"pymetis": metis, "mtkahypar": kahypar}
