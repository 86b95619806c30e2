"""Telling how text is encoded. Imports nothing heavy: the config loader uses it too."""

import codecs

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY = "cp1252"
"""The guess for bytes that are not UTF-8. Digits and ASCII are the same in every code page."""


def detect_encoding(head: bytes, *, complete: bool = False) -> str:
    """The codec of text that starts with these bytes, or that is just these if ``complete``."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    pairs = len(head) // 2
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > pairs / 2 and min(even, odd) < pairs / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=complete)
    except UnicodeDecodeError:
        return LEGACY
    return "utf-8"


def decode_text(data: bytes) -> str:
    """The text in a whole file, without its byte-order mark. Undecodable bytes become U+FFFD."""
    return data.decode(detect_encoding(data, complete=True), "replace").lstrip("\ufeff")
