# Three rules, so that a cluster profile can group the short jobs and give networks a GPU.
use rule read as fit with:
    output:
        stage("train/.+/fit", ".csv", ".json"),


use rule read as train with:
    output:
        stage("train/.+/network", ".csv", ".json"),


use rule read as train_and_save with:
    output:
        stage("train/.+/saved", ".csv", ".json", ".pt"),


use rule read as score with:
    output:
        stage("score", ".csv"),


use rule read as collect with:
    output:
        f"{plan.results}/{{job,scores|transfer|costs}}.csv",
