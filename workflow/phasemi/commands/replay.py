"""`phasemi replay`: a saved decoder's probabilities and commands, step by step."""

import argparse

from phasemi.commands.decoder_files import read_recording, saved_table
from phasemi.live import decoder_file, summaries
from phasemi.live.offline import STEP_COLUMNS, OfflineUse


def replay(arguments: argparse.Namespace) -> str:
    decoder, origin = decoder_file.load(arguments.decoder)
    decoder = decoder.with_threshold(arguments.threshold)
    recording = read_recording(arguments, decoder.layout, origin, needs_cues=False)
    use = OfflineUse(decoder, recording, recentre=arguments.recentre)
    # A live log has the same columns, but its times are LSL's, and do not begin with one window.
    first_end = recording.times[: use.session.window_samples].max(initial=0)
    table = saved_table(
        use.replay,
        arguments,
        columns=STEP_COLUMNS,
        is_own_row=lambda row: 0 < float(row[0]) < first_end + decoder.layout.step,
    )
    lines = [
        summaries.about_decoder(decoder.layout, origin),
        summaries.about_rule(decoder),
        *summaries.about_use(use, table, "step"),
        *(summaries.about_commands(use, table) if decoder.gives_commands else ()),
        *summaries.closing_lines(recording, arguments.out, "step"),
    ]
    return "\n".join(lines)
