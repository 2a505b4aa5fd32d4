from phasemi.stages.across_subjects import FitAcrossSubjects
from phasemi.stages.pool import Pool
from phasemi.stages.score import CohortScores, Score, ScoreAcrossSubjects
from phasemi.stages.sensitivity import Sensitivity
from phasemi.stages.train import Fit, Train, TrainAndSave

pool_jobs = Jobs(RUN, Pool)


rule pool:
    """Pool the subjects' trials, for decoders that also train on other subjects' data."""
    input:
        trials=pool_jobs.input("trials"),
    output:
        pool=STAGES + "/pool/{dataset}/cohort/{variant}.npz",
    log:
        pool_jobs.log,
    resources:
        **pool_jobs.resources,
    params:
        **pool_jobs.params,
    shell:
        RUN_STAGE


fit_jobs = Jobs(RUN, Fit)


rule fit:
    """Cross-validate a subject's decoders, except for the built-in neural networks."""
    input:
        data=fit_jobs.input("data"),
        pool=fit_jobs.input("pool"),
    output:
        predictions=STAGES + "/train/{dataset}/sub-{subject}/fit_{variant}.csv",
        costs=STAGES + "/train/{dataset}/sub-{subject}/fit_{variant}.json",
        checks=STAGES + "/train/{dataset}/sub-{subject}/fit_{variant}.checks.json",
    log:
        fit_jobs.log,
    group:
        fit_jobs.group
    resources:
        **fit_jobs.resources,
    params:
        **fit_jobs.params,
    shell:
        RUN_STAGE


fit_across_subjects_jobs = Jobs(RUN, FitAcrossSubjects)


rule fit_across_subjects:
    """Cross-validate decoders that are not neural networks, leaving one subject out."""
    input:
        data=fit_across_subjects_jobs.input("data"),
    output:
        predictions=STAGES + "/train/{dataset}/cohort/fit_{variant}.csv",
        costs=STAGES + "/train/{dataset}/cohort/fit_{variant}.json",
        checks=STAGES + "/train/{dataset}/cohort/fit_{variant}.checks.json",
    log:
        fit_across_subjects_jobs.log,
    group:
        fit_across_subjects_jobs.group
    resources:
        **fit_across_subjects_jobs.resources,
    params:
        **fit_across_subjects_jobs.params,
    shell:
        RUN_STAGE


train_jobs = Jobs(RUN, Train)


rule train:
    """Cross-validate one network on one subject."""
    input:
        data=train_jobs.input("data"),
        pool=train_jobs.input("pool"),
    output:
        predictions=STAGES + "/train/{dataset}/sub-{subject}/network_{variant}.csv",
        costs=STAGES + "/train/{dataset}/sub-{subject}/network_{variant}.json",
        checks=STAGES + "/train/{dataset}/sub-{subject}/network_{variant}.checks.json",
    log:
        train_jobs.log,
    priority: -1  # see `read`
    resources:
        **train_jobs.resources,
        gpu_jobs=1,
    params:
        **train_jobs.params,
    shell:
        RUN_STAGE


train_and_save_jobs = Jobs(RUN, TrainAndSave)


rule train_and_save:
    """Cross-validate one network, score its last and its best epoch, and save its weights."""
    input:
        data=train_and_save_jobs.input("data"),
        pool=train_and_save_jobs.input("pool"),
    output:
        predictions=STAGES + "/train/{dataset}/sub-{subject}/saved_{variant}.csv",
        costs=STAGES + "/train/{dataset}/sub-{subject}/saved_{variant}.json",
        checks=STAGES + "/train/{dataset}/sub-{subject}/saved_{variant}.checks.json",
        weights=STAGES + "/train/{dataset}/sub-{subject}/saved_{variant}.pt",
    log:
        train_and_save_jobs.log,
    priority: -1  # see `read`
    resources:
        **train_and_save_jobs.resources,
        gpu_jobs=1,
    params:
        **train_and_save_jobs.params,
    shell:
        RUN_STAGE


score_jobs = Jobs(RUN, Score)


rule score:
    """Turn a subject's predictions into accuracies and intervals."""
    input:
        predictions=score_jobs.input("predictions"),
    output:
        scores=STAGES + "/score/{dataset}/sub-{subject}/{variant}.csv",
        curves=STAGES + "/score/{dataset}/sub-{subject}/{variant}.curves.csv",
    log:
        score_jobs.log,
    group:
        score_jobs.group
    resources:
        **score_jobs.resources,
    params:
        **score_jobs.params,
    shell:
        RUN_STAGE


score_across_subjects_jobs = Jobs(RUN, ScoreAcrossSubjects)


rule score_across_subjects:
    """Score the predictions for subjects who were left out."""
    input:
        predictions=score_across_subjects_jobs.input("predictions"),
    output:
        scores=STAGES + "/score/{dataset}/cohort/across_{variant}.csv",
        curves=STAGES + "/score/{dataset}/cohort/across_{variant}.curves.csv",
    log:
        score_across_subjects_jobs.log,
    group:
        score_across_subjects_jobs.group
    resources:
        **score_across_subjects_jobs.resources,
    params:
        **score_across_subjects_jobs.params,
    shell:
        RUN_STAGE


gather_scores_jobs = Jobs(RUN, CohortScores)


rule gather_scores:
    """Join a study's scores on one dataset."""
    input:
        scores=gather_scores_jobs.input("scores"),
    output:
        scores=STAGES + "/score/{dataset}/cohort/all_{variant}.csv",
        curves=STAGES + "/score/{dataset}/cohort/all_{variant}.curves.csv",
    log:
        gather_scores_jobs.log,
    group:
        gather_scores_jobs.group
    resources:
        **gather_scores_jobs.resources,
    params:
        **gather_scores_jobs.params,
    shell:
        RUN_STAGE


sensitivity_jobs = Jobs(RUN, Sensitivity)


rule sensitivity:
    """Positive control: find the smallest artificial effect that each method detects."""
    input:
        scores=sensitivity_jobs.input("scores"),
    output:
        table=STAGES + "/sensitivity/{dataset}/cohort/{variant}.csv",
        findings=STAGES + "/sensitivity/{dataset}/cohort/{variant}.findings.json",
    log:
        sensitivity_jobs.log,
    resources:
        **sensitivity_jobs.resources,
    params:
        **sensitivity_jobs.params,
    shell:
        RUN_STAGE
