"""From bytes to clean text: byte-order marks, UTF-16, code pages and invisible characters."""

import codecs
import re
import unicodedata

from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.matrix import Matrix

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python's codecs that are not the encoding of any file.
_NOT_ENCODINGS = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}
_UNUSUAL = re.compile("[^\t\n -~]")
_LINE_END = re.compile("\r\r?\n|[\r\x85\u2028\u2029]")
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\ufeff\u200b\u200e\u200f\u2060\x1a]|(?<![0-9\0])\0++|\0++$"
)
_BINARY = re.compile("[\0-\x08\x0e-\x1f\ud800-\udfff]")
# Undecodable bytes arrive as lone surrogates, and are read as Windows-1252.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# Other code pages, read as Windows-1252, give runs of accents or stray symbols.
_GARBLED = re.compile(r"[^\0-\x7f]{3}|[^\0-\x7fÀ-ÿŠšŽžŒœ€£°µ²³ºª–—’“”\xa0]")


def decode(data: bytes, source: Source) -> tuple[str, bool]:
    """The text, with \\n line ends, and whether its code page is a guess."""
    encoding = _marked(data) or source.options.encoding
    guessed = False
    if encoding:
        text = _decode_as(data, encoding)
    else:
        raw = data.decode("utf-8", "surrogateescape")
        text = raw if raw.isascii() else raw.translate(_WESTERN)
        guessed = text != raw
    if not _UNUSUAL.search(plain := text.replace("\r\n", "\n")):
        return plain, guessed
    text = _INVISIBLE.sub("", _LINE_END.sub("\n", text))
    if _BINARY.search(text):
        raise fault(
            "this is not a known format: give CSV or other text, JSON, .xlsx, .npy, .npz, .mat, "
            "Matrix Market, .h5ad, 10x's .h5 or Parquet"
        )
    return unicodedata.normalize("NFC", text), guessed


def check_guess(matrix: Matrix, text: str, source: Source) -> None:
    """A code page changes only the labels: accept those that look Western, and ask otherwise."""
    labels = (*(matrix.row_labels or ()), *(matrix.column_labels or ()))
    for label in labels:
        if match := _GARBLED.search(label):
            raise fault(
                f"the file is not UTF-8, and the label {quote(label)} is not Windows-1252 either; "
                "name its code page, as in encoding=cp1251, or save it as UTF-8",
                text.count("\n", 0, max(text.find(label), text.find(match[0]))) + 1,
                option="encoding",
            )
    if not all(label.isascii() for label in labels):
        source.notes.append(
            "The file is not UTF-8, so its labels were read as Windows-1252. If they look wrong, "
            "name the code page, as in encoding=cp1250."
        )


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    even, odd = data[:1000:2], data[1:1000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in _NOT_ENCODINGS:
            raise LookupError
        return data.decode(encoding)
    except LookupError:
        raise fault(f"unknown encoding {quote(encoding)}", option="encoding") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise fault(f"the text is not valid {encoding}", line, option="encoding") from None
