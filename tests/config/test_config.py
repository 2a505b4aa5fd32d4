import re

import pytest

from config_tables import reference
from phasemi.config.loading import load_config, section_of
from phasemi.config.schema import Config
from phasemi.errors import PhasemiError
from phasemi.paths import PACKAGE, ROOT
from running import planned


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"studys": ["phase"]}, "Unknown key 'studys'. Did you mean 'studies'"),
        ({"psnet": {"epoch": 3}}, "`psnet.epoch`: Unknown key 'epoch'. Did you mean 'epochs'"),
        ({"recordings": {"a": {"sheet": "x", "event": {}}}}, "Did you mean 'events'"),
        ({"studies": ["psnett"]}, "Did you mean 'psnet'"),
        ({"datasets": ["physionett"]}, "Did you mean 'physionet'"),
        ({"subjects": {"cho": [1]}}, "Did you mean 'cho2017'"),
        ({"subjects": {"physionet": [110]}}, "no subject 110. The nearest is 109"),
        ({"subjects": {"bci2a": [0]}}, "The nearest is 1"),
        ({"tasks": ["left_rigth"]}, "Did you mean 'left_right'"),
        ({"models": {"psnet": ["eegnett"]}}, "Did you mean 'eegnet'"),
        ({"controls": ["shufled"]}, "Did you mean 'shuffled'"),
        ({"budget": "quik"}, "Did you mean 'quick'"),
        ({"phase": {"mu": [13, 8]}}, "must go from low to high"),
        ({"tfpf": {"folds": 1}}, "`tfpf.folds`: .* 2, but it is 1"),
        ({"subjects": {"bci2a": [1]}, "exclude": {"bci2a": [1]}}, "leaves no subject"),
    ],
)
def test_one_message_with_the_nearest_valid_value(config, message):
    with pytest.raises(PhasemiError, match=message) as caught:
        planned(config)
    assert "\n" not in str(caught.value)


def test_command_line_text_is_typed():
    config = load_config({"studies": "phase", "phase": {"mu": ["8", "12"], "reject": "null"}})
    assert (config.studies, config.phase.mu, config.phase.reject) == (["phase"], (8, 12), None)


def test_an_emptied_section_is_unset():
    config = load_config({"tfpf": None, "recordings": {"a": {"sheet": "x", "events": None}}})
    assert (config.tfpf.step, config.recordings["a"].events) == (0.25, {})


def test_every_option_is_documented_and_used():
    assert reference() in (ROOT / "config" / "README.md").read_text(), "run `make docs`"
    files = (file for file in PACKAGE.rglob("*.py") if file.parent.name != "config")
    words = set(re.findall(r"\w+", "".join(file.read_text() for file in files)))
    sections = filter(
        None, (section_of(field.annotation) for field in Config.model_fields.values())
    )
    for section in (Config, *sections):
        for name, field in section.model_fields.items():
            assert name in words and (field.description or section_of(field.annotation)), name
