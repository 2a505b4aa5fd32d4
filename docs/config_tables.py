"""The tables of config/README.md, made from the schema. `make docs` rewrites them."""

import json
from collections.abc import Iterable

from pydantic import BaseModel

from phasemi.config.budgets import BUDGETS, PRESETS
from phasemi.config.loading import section_of
from phasemi.config.schema import Config
from phasemi.config.studies import StudySettings
from phasemi.paths import ROOT

MARKER = "<!-- Everything below is made by `make docs`. -->"


def _table(title: str, section: type[BaseModel], skip: Iterable[str] = ()) -> list[str]:
    rows = [f"\n## {title}\n", "| key | default | meaning |", "| --- | --- | --- |"]
    for name, field in section.model_fields.items():
        if field.description and name not in skip:
            shown = "required" if field.is_required() else "unset"
            if not field.is_required() and field.default not in (None, {}, []):
                shown = "`" + json.dumps(field.default).replace('"', "") + "`"
            rows.append(f"| `{name}` | {shown} | {' '.join(field.description.split())} |")
    return rows


def _budgets() -> list[str]:
    def cell(value: int | dict[str, int]) -> str:
        if isinstance(value, int):
            return str(value)
        return f"{value['']} ({', '.join(f'{k}: {v}' for k, v in value.items() if k)})"

    rows = ["\n## Budgets\n", f"| setting | {' | '.join(BUDGETS)} |", "| --- " * 4 + "|"]
    for study, settings in PRESETS.items():
        for name in settings:
            cells = " | ".join(cell(value) for value in settings[name])
            rows.append(f"| `{study}.{name}` | {cells} |")
    return rows


def reference() -> str:
    lines = _table("Top level", Config) + _budgets() + _table("In every study", StudySettings)
    for name, field in Config.model_fields.items():
        if section := section_of(field.annotation):
            title = f"`{name}.<name>`" if name in ("recordings", "decoders") else f"`{name}`"
            shared = StudySettings.model_fields if issubclass(section, StudySettings) else ()
            lines += _table(title, section, shared)
    return "\n".join([MARKER, *lines, ""])


if __name__ == "__main__":
    page = ROOT / "config" / "README.md"
    page.write_text(page.read_text().partition(MARKER)[0] + reference())
