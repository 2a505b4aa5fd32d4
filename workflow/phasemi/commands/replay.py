"""`phasemi replay`: a saved decoder's probabilities and commands, step by step."""

import argparse
from collections import Counter

from phasemi.commands.decoder_files import read_recording, row_writer
from phasemi.live import decoder_file, offline, summaries
from phasemi.live.overlap import Overlap
from phasemi.live.session import Session


def replay(arguments: argparse.Namespace) -> str:
    decoder, origin = decoder_file.load(arguments.decoder)
    decoder, layout = decoder.with_threshold(arguments.threshold), decoder.layout
    recording = read_recording(arguments, layout, origin, needs_cues=False)
    session = Session(decoder, sfreq=recording.sfreq, recentre=arguments.recentre)
    steps = offline.replayed_steps(session, recording)
    times, commands, notes = [], [], []
    with row_writer(
        arguments.out, arguments.decoder, arguments.recording, arguments.events
    ) as write:
        for step in steps:
            write(offline.step_row(step, layout))
            times.append(step.time)
            commands.append(step.command)
            notes.append(step.decision.note)
    overlap = Overlap.of(recording, decoder)
    about_commands = summaries.about_commands(times, commands, recording, overlap, layout)
    lines = [
        summaries.about_decoder(layout, origin),
        summaries.about_rule(decoder),
        *summaries.about_conversions(session),
        *summaries.about_abstentions(Counter(notes), "step"),
        *summaries.about_overlap(overlap, decoder),
        *(about_commands if decoder.gives_commands else ()),
        *summaries.about_labels(recording),
        *(f"WARNING: {warning}" for warning in recording.warnings),
        f"Each step's row is in {arguments.out}."
        if arguments.out
        else "`--out` saves each step's row.",
    ]
    return "\n".join(lines)
