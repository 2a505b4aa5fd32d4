"""What MOABB's descriptions and loaders say of its datasets, beyond their `interval`."""

#: MOABB files these under imagery, but their people moved.
EXECUTED = (
    "BNCI2020_001",
    "BNCI2025_001",
    "GuttmannFlury2025_ME",
    "Schirrmeister2017",
    "Wairagkar2018",
    "Wu2020",
)
#: Their classes were recorded mixed, but the stored order does not show it.
REORDERED = ("Cho2017", "Weibo2014")
#: They join epochs of unequal lengths without a trace, so just each pause and task are cut out.
UNEVEN_EPOCHS = ("Stieger2021",)
#: The first moment at which the class may be shown, in seconds after MOABB's mark; and the seconds
#: before that moment that are recorded, and free of the previous task. The other datasets have no
#: such pause, or do not state it.
PAUSES: dict[str, tuple[float, float]] = {
    "BNCI2003_004": (0, 1.75),
    "BNCI2014_001": (2, 3.5),
    "BNCI2014_002": (3, 5),
    "BNCI2014_004": (2, 2),
    "BNCI2015_001": (0, 2),
    "BNCI2015_004": (0, 2),
    "Brandl2020": (0, 2.5),
    "Cho2017": (0, 1023 / 512),
    "Dreyer2023": (0, 4.5),
    "Dreyer2023A": (0, 4.5),
    "Dreyer2023B": (0, 4.5),
    "Dreyer2023C": (0, 4.5),
    "GrosseWentrup2009": (0, 3),
    "GuttmannFlury2025_ME": (0, 2),
    "GuttmannFlury2025_MI": (0, 2),
    "HefmiIch2025": (-2, 10),
    "Kaya2018": (0, 1.5),
    "Kumar2024": (-1.5, 1),
    "Lee2019_MI": (0, 7.5),
    "Liu2025": (-1, 2),
    "Ma2020": (0, 3),
    "Ofner2017": (0, 2),
    "Rozado2015": (0, 5),
    "Schirrmeister2017": (0, 3),
    "Shin2017A": (-2, 14),
    "Shin2017B": (-2, 14),
    "Stieger2021": (0, 2),
    "Tavakolan2017": (0, 4),
    "Weibo2014": (3, 3),
    "Yang2025": (0, 2),
    "Yi2025": (-2, 10),
    "Zhang2017": (0, 4),
    "Zhou2016": (0, 5),
    "Zuo2025": (0, 4),
}
