use rule read as features with:
    output:
        stage("features", ".npz"),


use rule read as phase_table with:
    output:
        table("phase"),


use rule read as phase_figure with:
    output:
        figure("phase"),
