"""A text file of any length as blocks of whole lines."""

import codecs
from collections.abc import Iterator
from typing import BinaryIO

from ullage.files.cells import bad_file
from ullage.files.text import ADVICE, CODE_PAGES, MARKS, decode, wide_encoding

BLOCK_BYTES = 2_000_000
LONGEST_LINE = 1_000_000
_SAMPLE = 20_000


def encodings(name: str, head: bytes, hint: str | None) -> list[str]:
    """The encodings that the start of a file allows. They are several if they agree on all of it."""
    marked = next((codec for mark, codec in MARKS.items() if head.startswith(mark)), None)
    if known := marked or hint or wide_encoding(head):
        decode(name, b"\0\0\0\0", known)  # refuses a name that is no text encoding
        return [known]
    lines = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1] or head
    text = decode(name, lines)
    if text == lines.decode(errors="replace"):
        return ["utf-8"]
    return [page for page in CODE_PAGES if lines.decode(page, errors="replace") == text]


def text_blocks(name: str, source: BinaryIO, allowed: list[str], size: int) -> Iterator[tuple[str, bool]]:
    """Each block without its last line feed, and whether it ends the file. Lines that end in CR alone get LF."""
    source.seek(0)
    decoders = [codecs.getincrementaldecoder(encoding)() for encoding in allowed]
    content, rest, bare_returns = source.read(size), "", None
    while content:
        following = source.read(size)
        texts = _decoded(decoders, content, final=not following)
        if len(texts) != 1:
            cause = f"Before byte {source.tell():,} the text is damaged, or its encoding cannot be told."
            raise bad_file(name, f"{cause} {ADVICE}")
        text = (rest + texts[0]).replace("\ufeff", "")
        if bare_returns is None and ("\n" in text or len(text) > _SAMPLE or not following):
            bare_returns = text.count("\r", 0, _SAMPLE) > 3 * text.count("\n", 0, _SAMPLE)
        if bare_returns:
            text = text.replace("\r", "\n")
        if not following:
            yield text.rstrip("\r\n\x1a\0"), True
            return
        block, found, rest = text.rpartition("\n")
        if len(rest) > LONGEST_LINE:
            raise bad_file(name, f"A line is longer than {LONGEST_LINE:,} characters, which is the limit.")
        if found:
            yield block, False
        content = following


def _decoded(decoders: list[codecs.IncrementalDecoder], content: bytes, final: bool) -> list[str]:
    """The different texts that the decoders give. One that fails is taken off the list."""
    texts = []
    for decoder in list(decoders):
        try:
            text = decoder.decode(content, final)
        except UnicodeError:
            decoders.remove(decoder)
        else:
            if text not in texts:
                texts.append(text)
    return texts
