use rule read as wpli with:
    output:
        stage("wpli", ".npz"),


use rule read as threshold with:
    output:
        stage("threshold", ".graphml", ".npz"),


use rule read as rest_predictor with:
    output:
        stage("rest", ".json"),


use rule read as groups with:
    output:
        stage("groups", ".json", ".findings.json"),


use rule read as wpli_table with:
    output:
        table("wpli"),


use rule read as wpli_figure with:
    output:
        figure("wpli"),
