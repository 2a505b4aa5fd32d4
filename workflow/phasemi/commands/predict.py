"""`phasemi predict`: a saved decoder's class for each cue of a recording."""

import argparse

from phasemi.commands.decoder_files import read_recording, saved_table
from phasemi.live import decoder_file, summaries
from phasemi.live.offline import CUE_COLUMNS, OfflineUse


def predict(arguments: argparse.Namespace) -> str:
    decoder, origin = decoder_file.load(arguments.decoder)
    recording = read_recording(arguments, decoder.layout, origin, needs_cues=True)
    use = OfflineUse(decoder, recording, recentre=arguments.recentre)
    table = saved_table(use.at_cues, arguments, columns=CUE_COLUMNS)
    lines = [
        summaries.about_decoder(decoder.layout, origin),
        *summaries.about_use(use, table, "cue"),
        *summaries.about_accuracy(use, table),
        *summaries.closing_lines(recording, arguments.out, "cue"),
    ]
    return "\n".join(lines)
