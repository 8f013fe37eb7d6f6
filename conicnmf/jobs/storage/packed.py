"""A result's JSON as it is stored: gzip, which can be sent on as it is, alone or within more."""

import gzip
import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import LargeBinary, TypeDecorator

# Digits compress about as well at this level as at the usual one, and five times as fast.
_LEVEL = 1
# RFC 1952, with no name and no time.
_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"
# RFC 1951: an empty block that is marked as the last. The checksum and the length follow it.
_LAST_BLOCK = b"\x03\0"
_TRAILER = struct.Struct("<II")
_ONES = 2**32 - 1


@dataclass(frozen=True)
class Packed:
    """`stored` is gzip whose blocks all end on a byte, or plain JSON from up to version 0.2.0."""

    stored: bytes

    @classmethod
    def of(cls, text: str) -> Self:
        return cls(gzip_joined([text.encode()]))

    @property
    def is_gzip(self) -> bool:
        return self.stored.startswith(_HEADER)

    def plain(self) -> bytes:
        return gzip.decompress(self.stored) if self.is_gzip else self.stored

    def gzip(self) -> bytes:
        return self.stored if self.is_gzip else gzip_joined([self.stored])


def gzip_joined(parts: Iterable[bytes | Packed]) -> bytes:
    """One gzip stream of all the parts. Those that are packed are not even unpacked."""
    blocks, checksum, length = [], 0, 0
    for part in parts:
        if isinstance(part, Packed) and part.is_gzip:
            own, size = _TRAILER.unpack(part.stored[-_TRAILER.size :])
            blocks.append(part.stored[len(_HEADER) : -len(_LAST_BLOCK) - _TRAILER.size])
            # A CRC is linear: that of A + B is B's, plus A's carried past as many zeros.
            checksum = own ^ zlib.crc32(bytes(size), checksum ^ _ONES) ^ _ONES
        else:
            plain = part.stored if isinstance(part, Packed) else part
            deflater, size = zlib.compressobj(_LEVEL, wbits=-zlib.MAX_WBITS), len(plain)
            blocks += [deflater.compress(plain), deflater.flush(zlib.Z_SYNC_FLUSH)]
            checksum = zlib.crc32(plain, checksum)
        length += size
    return b"".join([_HEADER, *blocks, _LAST_BLOCK, _TRAILER.pack(checksum, length & _ONES)])


class PackedColumn(TypeDecorator[Packed]):
    impl = LargeBinary
    cache_ok = True

    def process_bind_param(self, value: Packed | None, dialect: Any) -> bytes | None:
        return None if value is None else value.stored

    def process_result_value(self, value: bytes | None, dialect: Any) -> Packed | None:
        return None if value is None else Packed(value)
