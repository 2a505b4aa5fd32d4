"""The papers' lists of claims, against their printed numbers and the default run."""

import re

import numpy as np
import pandas as pd

from phasemi.claims.accuracies import Accuracy, Beats
from phasemi.claims.claim import Untestable
from phasemi.claims.quantities import Quantity
from phasemi.report.claims_table import Claims
from phasemi.scores import Printed, printed_file
from phasemi.studies.psnet.claims import EQUAL_SUBJECTS
from phasemi.studies.registry import STUDIES
from running import planned

PAPERS = {name: study.stated for name, study in STUDIES.items() if study.stated}


def test_ids_are_unique_and_every_printed_number_is_found():
    for study, stated in PAPERS.items():
        keys = [(claim.id, claim.dataset) for claim in stated.claims]
        assert len(set(keys)) == len(keys)
        for claim in stated.claims:
            assert re.fullmatch(rf"{study}(\.[a-z0-9_]+)+", claim.id) and claim.source
            printed = Printed(printed_file(study), claim.dataset)
            if isinstance(claim, Accuracy | Quantity):
                assert np.isfinite(claim.stated(printed)), claim.id


def test_every_printed_mean_accuracy_is_a_claim():
    for study, stated in PAPERS.items():
        claimed = {(claim.id, claim.dataset) for claim in stated.claims}
        for row in Printed(printed_file(study)).rows:
            if row["quantity"] == "accuracy" and not row["subject"]:
                assert (f"{study}.{row['task']}.{row['model']}", row["dataset"]) in claimed


def test_claims_name_the_tasks_and_models_of_the_default_run():
    (claims,) = planned({}).of_type(Claims)
    for run in claims.experiments:
        ran = {(d.task.name, d.model.name) for s in run.scores.predictions for d in s.decodings}
        assert not run.likeness.departures
        for claim in PAPERS[run.study].claims if run.study in PAPERS else ():
            if claim.dataset == run.dataset and not isinstance(claim, Untestable):
                if isinstance(claim, Accuracy):
                    assert {(task, claim.model) for task in claim.tasks} <= ran, claim.id
                elif isinstance(claim, Beats):
                    is_spared = (claim.id, run.dataset) == ("tfpf.combination_helps", "cho2017")
                    needed = {(claim.task, name) for name in (claim.model, *claim.others)}
                    assert (needed <= ran) != is_spared, claim.id
                else:
                    assert claim.task in {stage.about for stage in run.findings}, claim.id


def test_the_notes_on_niu_et_als_tables_are_true():
    def values(dataset):
        table = pd.DataFrame(Printed(printed_file("psnet"), dataset).rows)
        table = table[(table["quantity"] == "accuracy") & (table["subject"] != "")]
        return table.pivot(index="model", columns="subject", values="value")

    first, second = values("bci2a"), values("physionet")
    assert set(first.index[first["4"] == first["5"]]) == set(EQUAL_SUBJECTS)
    is_no_multiple = (second - (second * 0.84).round() / 0.84).abs() > 0.011
    assert is_no_multiple.sum(axis=1).loc[lambda n: n > 0].to_dict() == {"eegtcnet": 5}
