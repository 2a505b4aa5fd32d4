use rule read as synchrony with:
    output:
        stage("synchrony", ".npz", ".json"),


use rule read as psnet_table with:
    output:
        table("psnet"),


use rule read as psnet_figure with:
    output:
        figure("psnet"),
