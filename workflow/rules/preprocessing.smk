use rule read as ica with:
    output:
        stage("ica", "-ica.fif", ".json"),


use rule read as filter with:
    output:
        stage("filter", "_raw.fif"),


use rule read as epoch with:
    output:
        stage("epoch", "-epo.fif", ".json"),


use rule read as reference with:
    output:
        stage("reference", "-epo.fif", ".json"),
