"""Sentences that a terminal shares with the page, as a person with no terminal needs them."""

import re

import numpy as np

_EXPONENT = re.compile(r"\b\d+(\.\d+)?e[+-]\d\d\b")
_LOGGED_HOLD = re.compile(r"Log ([^,]+), lower the load, and run `ehss hold` [^.]*\.")
_ON_THE_PAGE = {
    "Give it, as in --oil-temperature 45, or log it.": "Enter it, and test again.",
    "`": "",
}


def plain(text: str) -> str:
    """
    >>> plain("It leaks 2.7e+02 L/min, or 4.02e-05 L.")
    'It leaks 270 L/min, or 0.0000402 L.'
    """
    text = _LOGGED_HOLD.sub(
        r"Run the hold test on this page for \1, and then lower the load.", text
    )
    for words, own in _ON_THE_PAGE.items():
        text = text.replace(words, own)
    return _EXPONENT.sub(lambda found: np.format_float_positional(float(found[0]), trim="-"), text)
