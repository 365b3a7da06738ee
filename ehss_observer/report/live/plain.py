"""Sentences that a terminal shares with the page, as a person with no terminal needs them."""

import re

import numpy as np

_EXPONENT = re.compile(r"\b\d+(\.\d+)?e[+-]\d\d\b")
_ON_THE_PAGE = {
    "Log five minutes, lower the load, and run `ehss hold` with the oil's temperature.": (
        "Run the hold test on this page, and then lower the load."
    ),
    "Give it, as in --oil-temperature 45, or log it.": "Enter it, and test again.",
    "`": "",
}


def plain(text: str) -> str:
    """
    >>> plain("It leaks 2.7e+02 L/min, or 4.02e-05 L.")
    'It leaks 270 L/min, or 0.0000402 L.'
    """
    for words, own in _ON_THE_PAGE.items():
        text = text.replace(words, own)
    return _EXPONENT.sub(lambda found: np.format_float_positional(float(found[0]), trim="-"), text)
