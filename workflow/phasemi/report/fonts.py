"""Fonts for the letters that Matplotlib's own lacks, such as those of a class named in Chinese."""

from functools import cache

OWN = "DejaVu Sans"


@cache
def family_with(letter: str) -> str | None:
    """A font on this machine that has the letter, Matplotlib's own if possible."""
    if letter.isascii():
        return OWN
    from matplotlib import font_manager

    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name != OWN, font.name))
    for font in fonts:
        draws_boxes = font.name.replace(" ", "").startswith("LastResort")
        if not draws_boxes and font_manager.get_font(font.fname).get_char_index(ord(letter)):
            return font.name
    return None


def families_for(text: str) -> list[str]:
    """For `Text.set_fontfamily`, which takes each letter from the first font that has it."""
    return [OWN, *sorted({family for letter in text if (family := family_with(letter))} - {OWN})]
