use rule read as claims with:
    output:
        published("claims", "overview", ".csv", ".md", ".tex", ".json"),


use rule read as html_report with:
    output:
        f"{plan.results}/{{job,report}}.html",
