"""Whether a subject's saved decoder would work live, in a sentence."""

import scipy

from phasemi.errors import counted
from phasemi.report.plain_words import title_of
from phasemi.stages.replay import Replay

CUE_CAVEAT = (
    "A cue on the screen may help the gate, which tells a task from a pause. Without cues, a "
    "decoder may do worse than in a replay."
)
#: What counts as working: the share of the trials with the right command, how many times as often
#: as a wrong one that comes, and the false commands a minute as a multiple of the rate asked for.
ENOUGH_RIGHT, RIGHT_PER_WRONG, FALSE_ALLOWANCE = 0.25, 2, 2
FEWEST_TRIALS = 10


def would_it_work(replay: Replay) -> str:
    task = title_of(replay.decoder.task)
    if why := replay.why_not():
        return f"{task}: there is no replay, because {why}."
    outcome, score = replay.controls()["none"]["outcome"], replay.score()
    trials, false_rate = outcome["trials"], outcome["false_per_minute"]
    right, wrong = round(outcome["right"] * trials), round(outcome["wrong"] * trials)
    chance = 1 / len(replay.decoder.task.labels)
    p_of_guessing = scipy.stats.binom.sf(right - 1, right + wrong, chance)
    if trials < FEWEST_TRIALS:
        answer = "the replay is too short to tell"
    elif right < ENOUGH_RIGHT * trials:
        answer = "probably not, since too few trials get the right command"
    elif right < RIGHT_PER_WRONG * wrong:
        answer = "probably not, since too many commands are wrong"
    elif false_rate > FALSE_ALLOWANCE * max(replay.decoder.false_per_minute, 1):
        answer = "probably not, since there are too many false commands"
    elif p_of_guessing > 0.05 or not score or score["ci_low"] <= score["chance"]:
        answer = "perhaps, but so few commands or runs could be right by luck"
    else:
        answer = "probably yes"
    return (
        f"{task}: {answer}. We trained a separate decoder on the earlier recordings, and "
        f"replayed it on the later ones. There, {right} of "
        f"{counted(trials, 'trial')} got the right command and {wrong} a wrong one, with "
        f"{false_rate:.1f} false commands a minute in {outcome['pause_minutes']:.1f} minutes of "
        "pause."
    )
