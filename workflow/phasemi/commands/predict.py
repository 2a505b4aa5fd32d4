"""`phasemi predict`: a saved decoder's class for each cue of a recording."""

import argparse
from collections import Counter

from phasemi.commands.decoder_arguments import reading_settings
from phasemi.commands.decoder_output import row_writer
from phasemi.live import decoder_file, offline, recordings, summaries
from phasemi.live.session import Session


def predict(arguments: argparse.Namespace) -> str:
    decoder, origin = decoder_file.load(arguments.decoder)
    layout = decoder.layout
    recording = recordings.read(
        arguments.recording,
        layout=layout,
        origin=origin,
        settings=reading_settings(arguments.config),
        events_file=arguments.events,
        kind=arguments.kind,
        needs_cues=True,
    )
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
    labels, predicted = [row["label"] for row in rows], [row["predicted"] for row in rows]
    lines = [
        summaries.about_decoder(layout, origin),
        *summaries.about_conversions(session),
        *summaries.about_abstentions(Counter(row["note"] for row in rows), "cue"),
        *summaries.about_accuracy(labels, predicted, layout),
        *(f"WARNING: {warning}" for warning in summaries.warnings_about(recording, decoder)),
        f"Each cue's row is in {arguments.out}."
        if arguments.out
        else "`--out` saves each cue's row.",
    ]
    return "\n".join(lines)
