use rule read as connectivity with:
    output:
        stage("connectivity", ".npz"),


use rule read as surrogates with:
    output:
        stage("surrogates", ".npz"),


use rule read as graphs with:
    output:
        stage("graphs", ".graphml", ".csv", ".npz"),


use rule read as tfpf_table with:
    output:
        table("tfpf"),


use rule read as tfpf_figure with:
    output:
        figure("tfpf"),
