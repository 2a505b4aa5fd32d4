use rule read as pool with:
    output:
        stage("pool", ".npz"),


use rule read as benchmark_table with:
    output:
        table("benchmark"),


use rule read as benchmark_figure with:
    output:
        figure("benchmark"),
