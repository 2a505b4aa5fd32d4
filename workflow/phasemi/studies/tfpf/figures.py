"""Figs 5 to 10 of Fan et al."""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from phasemi.report import scalp
from phasemi.report.labels import DIFFERENT_RUNS, class_title, task_title
from phasemi.report.scores import Printed, Scores
from phasemi.report.style import GREY, PROTOCOLS, RED, Drawing, figure_job
from phasemi.storage import read_arrays

_SPLITS = {"published": "published: split by window", "strict": "strict: split by trial"}


@figure_job
def fig5(scores: str, task: str, steps: Mapping[str, float]) -> Drawing:
    import seaborn as sns

    ours, figure = Scores(scores), Figure((7.5, 3.8))
    models = sorted(steps, key=steps.__getitem__, reverse=True)
    for ax, protocol in zip(figure.subplots(1, 2, sharey=True), _SPLITS, strict=True):
        groups = {f"{steps[m]:g}": 100 * ours.rows(task, m, protocol)["accuracy"] for m in models}
        sns.barplot(groups, ax=ax, color=PROTOCOLS[protocol], alpha=0.6, errorbar=None)
        ax.plot(np.array(list(groups.values())), "o-", color="0.25", lw=0.5, ms=3)
        test = "no ANOVA: it needs two steps, and subjects that differ"
        if len(groups) > 1 and any(group.nunique() > 1 for group in groups.values()):
            result = scipy.stats.f_oneway(*groups.values())
            test = f"one-way ANOVA: F = {result.statistic:.2f}, p = {result.pvalue:.2g}"
        ax.axhline(ours.mean(task, "tfpf", metric="chance"), color=GREY, ls=":")
        ax.set(xlabel="step (s)", ylabel="accuracy (%)", ylim=(0, 104))
        ax.set_title(f"{_SPLITS[protocol]}\n{test}")
    return Drawing(
        figure,
        f"{task_title(task)}. Bars are means, lines are subjects, and the dotted line is chance. "
        "A smaller step makes a trial's windows more alike, which helps when they may fall on "
        "both sides of a split.",
    )


@figure_job
def by_subject(scores: str, published: str, dataset: str, tasks: Sequence[str]) -> Drawing:
    ours, paper = Scores(scores), Printed(published, dataset)
    subjects = ours.values("subject")
    figure = Figure((min(14, max(7.5, 0.45 * len(subjects))), 1.4 + 1.8 * len(tasks)))
    axes = figure.subplots(len(tasks), squeeze=False, sharex=True)[:, 0]
    for ax, task in zip(axes, tasks, strict=True):
        for side, protocol in zip((-0.2, 0.2), _SPLITS, strict=True):
            rows = ours.rows(task, "tfpf", protocol).reindex(subjects)
            at, accuracy = np.arange(len(subjects)) + side, 100 * rows["accuracy"]
            errors = np.abs([accuracy - 100 * rows["ci_low"], 100 * rows["ci_high"] - accuracy])
            look = {"color": PROTOCOLS[protocol], "ecolor": "0.3", "error_kw": {"lw": 0.7}}
            ax.bar(at, accuracy, 0.38, yerr=errors, label=_SPLITS[protocol], **look)
            shuffled = ours.rows(task, "tfpf", protocol, "shuffled").reindex(subjects)["accuracy"]
            if shuffled.notna().any():
                ax.plot(at, 100 * shuffled, "kx", ms=5, label="shuffled labels")
            if task.endswith("_real"):
                balanced = 100 * rows["balanced_accuracy"]
                ax.plot(at, balanced, "wo", mec="k", ms=4, label="balanced accuracy")
        ax.axhline(ours.mean(task, "tfpf", metric="chance"), color=GREY, ls=":", label="chance")
        if np.isfinite(printed := paper.find(task, "tfpf")["value"]):
            ax.axhline(printed, color=RED, ls="--", lw=1, label="the paper's mean")
        ax.set(title=task_title(task), ylabel="accuracy (%)", ylim=(0, 104))
    axes[-1].set_xticks(range(len(subjects)), subjects)
    axes[-1].set(xlabel="subject", xlim=(-0.8, len(subjects) - 0.2))
    legend = {
        label: h for ax in axes for h, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=3)
    executed = any(task.endswith("_real") for task in tasks)
    return Drawing(
        figure, "Error bars are 95% intervals over trials." + f" {DIFFERENT_RUNS}" * executed
    )


@figure_job
def networks(scores: str, graphs: Mapping[str, str], task: str, rank: str) -> Drawing:
    accuracy = Scores(scores).rows(task, "tfpf")["accuracy"].sort_values(kind="stable")
    extremes = {"best": accuracy.index[-1], "worst": accuracy.index[0]}
    both = {name: read_arrays(graphs[subject]) for name, subject in extremes.items()}
    own = both[rank]
    labels, measures = own["label"], own["measure"]
    figure = Figure((max(6.5, 2.8 * len(measures)), 1.4 + 2.7 * len(labels)))
    axes = figure.subplots(len(labels), len(measures), squeeze=False)
    for column, measure in enumerate(measures):
        weights = np.concatenate([other["values"][:, column].ravel() for other in both.values()])
        limits = (weights[weights > 0].min(), weights.max()) if weights.any() else (0, 1)
        scale = ScalarMappable(Normalize(*limits), "viridis")
        for row, label in enumerate(labels):
            ax = axes[row, column]
            scalp.network(ax, own["values"][row, column], own["positions"], own["channel"], scale)
            ax.set_title(
                f"{measure}, {class_title(label)}\n{own['passed'][row, column]:.0%} of edges pass"
            )
        figure.colorbar(scale, ax=axes[:, column], location="bottom", shrink=0.7, label=measure)
    return Drawing(
        figure,
        f"Subject {extremes[rank]}, the {rank} of {len(accuracy)} by strict accuracy "
        f"({accuracy[extremes[rank]]:.1%}). The strongest edges are drawn; Figs 9 and 10 share "
        "their colour scales. Edges between neighbours mostly reflect volume conduction.",
    )
