"""`phasemi replay`: a saved decoder's probabilities and commands, step by step."""

import argparse
from collections import Counter

from phasemi.commands.decoder_arguments import reading_settings
from phasemi.commands.decoder_output import row_writer
from phasemi.live import decoder_file, offline, recordings, summaries
from phasemi.live.session import Session


def replay(arguments: argparse.Namespace) -> str:
    decoder, origin = decoder_file.load(arguments.decoder)
    decoder, layout = decoder.with_threshold(arguments.threshold), decoder.layout
    recording = recordings.read(
        arguments.recording,
        layout=layout,
        origin=origin,
        settings=reading_settings(arguments.config),
        events_file=arguments.events,
        kind=arguments.kind,
        needs_cues=False,
    )
    session = Session(decoder, sfreq=recording.sfreq, recentre=arguments.recentre)
    steps = offline.replayed_steps(session, recording)
    times, commands, notes = [], [], Counter[str]()
    with row_writer(
        arguments.out, arguments.decoder, arguments.recording, arguments.events
    ) as write:
        for step in steps:
            write(offline.step_row(step, layout))
            times.append(step.time)
            commands.append(step.command)
            notes[step.decision.note] += 1
    lines = [
        summaries.about_decoder(layout, origin),
        summaries.about_rule(decoder),
        *summaries.about_conversions(session),
        *summaries.about_abstentions(notes, "step"),
        *(summaries.about_commands(times, commands, recording, layout) if decoder.rule else ()),
        *(f"WARNING: {warning}" for warning in summaries.warnings_about(recording, decoder)),
        f"Each step's row is in {arguments.out}."
        if arguments.out
        else "`--out` saves each step's row.",
    ]
    return "\n".join(lines)
