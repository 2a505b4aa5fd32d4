"""`phasemi replay`: a saved decoder's probabilities and commands, step by step."""

import argparse
from collections import Counter

from phasemi.commands.decoder_files import read_recording, row_writer
from phasemi.live import decoder_file, offline, summaries
from phasemi.live.session import Session


def replay(arguments: argparse.Namespace) -> str:
    decoder, origin = decoder_file.load(arguments.decoder)
    decoder, layout = decoder.with_threshold(arguments.threshold), decoder.layout
    recording = read_recording(arguments, layout, origin, needs_cues=False)
    session = Session(decoder, sfreq=recording.sfreq, recentre=arguments.recentre)
    steps = offline.replayed_steps(session, recording)
    times, commands, decisions = [], [], []
    with row_writer(
        arguments.out, arguments.decoder, arguments.recording, arguments.events
    ) as write:
        for step in steps:
            write(offline.step_row(step, layout))
            times.append(step.time)
            commands.append(step.command)
            decisions.append(step.decision)
    warnings = summaries.warnings_about(recording, decoder)
    warnings += summaries.about_leaning(decisions, layout)
    lines = [
        summaries.about_decoder(layout, origin),
        summaries.about_rule(decoder),
        *summaries.about_conversions(session),
        *summaries.about_abstentions(Counter(own.note for own in decisions), "step"),
        *(summaries.about_commands(times, commands, recording, layout) if decoder.rule else ()),
        *summaries.about_labels(recording),
        *(f"WARNING: {warning}" for warning in warnings),
        f"Each step's row is in {arguments.out}."
        if arguments.out
        else "`--out` saves each step's row.",
    ]
    return "\n".join(lines)
