"""`phasemi predict`: a saved decoder's class for each cue of a recording."""

import argparse
from collections import Counter

import pandas as pd

from phasemi.commands.decoder_files import read_recording, row_writer
from phasemi.live import decoder_file, offline, summaries
from phasemi.live.overlap import Overlap
from phasemi.live.session import Session


def predict(arguments: argparse.Namespace) -> str:
    decoder, origin = decoder_file.load(arguments.decoder)
    layout = decoder.layout
    recording = read_recording(arguments, layout, origin, needs_cues=True)
    session = Session(decoder, sfreq=recording.sfreq, recentre=arguments.recentre)
    decisions = offline.decisions_at_cues(session, recording)
    rows = [
        offline.cue_row(cue, decision, layout)
        for cue, decision in zip(recording.cues, decisions, strict=True)
    ]
    with row_writer(
        arguments.out, arguments.decoder, arguments.recording, arguments.events
    ) as write:
        for row in rows:
            write(row)
    overlap = Overlap.of(recording, decoder)
    lines = [
        summaries.about_decoder(layout, origin),
        *summaries.about_conversions(session),
        *summaries.about_abstentions(Counter(row["note"] for row in rows), "cue"),
        *summaries.about_labels(recording),
        *summaries.about_overlap(overlap, decoder),
        *summaries.about_accuracy(pd.DataFrame(rows), overlap, layout),
        *(f"WARNING: {warning}" for warning in recording.warnings),
        f"Each cue's row is in {arguments.out}."
        if arguments.out
        else "`--out` saves each cue's row.",
    ]
    return "\n".join(lines)
