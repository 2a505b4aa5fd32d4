"""The benchmark at a glance."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from phasemi.report.labels import task_title
from phasemi.report.scores import Scores
from phasemi.report.style import BLUE, GREY, Drawing, figure_job


@figure_job
def fig1(scores: str, titles: Mapping[str, str]) -> Drawing:
    ours = Scores(scores)
    tasks = ours.values("task")
    figure = Figure((8, 1.3 + len(tasks) * (0.9 + 0.33 * len(titles))))
    for ax, task in zip(figure.subplots(len(tasks), squeeze=False)[:, 0], tasks, strict=True):
        means = {model: ours.mean(task, model) for model in titles if len(ours.rows(task, model))}
        models = sorted(means, key=means.__getitem__)
        for row, model in enumerate(models):
            accuracy = 100 * ours.rows(task, model)["accuracy"]
            spread = np.linspace(-0.2, 0.2, len(accuracy) + 2)[1:-1]
            ax.plot(accuracy, row + spread, "o", color=GREY, ms=3, alpha=0.6)
            mean, low, high = ours.cell("mean", task, model).values()
            ax.plot([low, high], [row, row], "-", mean, row, "D", color=BLUE, lw=2)
        ax.axvline(ours.mean(task, models[0], metric="chance"), color=GREY, ls=":")
        ax.set_yticks(range(len(models)), [f"{titles[m]}: {means[m]:.1f}" for m in models])
        ax.set(title=task_title(task), xlabel="strict accuracy (%)", xlim=(None, 102))
    return Drawing(
        figure,
        "Dots are subjects, and blue is the mean with its 95% interval. The dotted line is chance.",
    )
