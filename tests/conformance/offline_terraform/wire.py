"""The two encodings of Terraform's plugin protocol: protobuf messages around msgpack values."""

from typing import Any

import msgpack

from .values import UNKNOWN

Message = dict[int, bytes]


def varint(number: int) -> bytes:
    out = bytearray()
    while number > 127:
        out.append(number & 127 | 128)
        number >>= 7
    return bytes([*out, number])


def read_varint(data: bytes, at: int) -> tuple[int, int]:
    number = shift = 0
    while True:
        byte = data[at]
        at += 1
        number |= (byte & 127) << shift
        shift += 7
        if byte < 128:
            return number, at


def field(number: int, value: int | str | bytes) -> bytes:
    """One protobuf field: an integer, or anything length-delimited."""
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    data = value.encode() if isinstance(value, str) else value
    return varint(number << 3 | 2) + varint(len(data)) + data


def fields(data: bytes) -> Message:
    """The length-delimited fields of a protobuf message, by number."""
    at, found = 0, {}
    while at < len(data):
        tag, at = read_varint(data, at)
        length, at = read_varint(data, at)
        if tag & 7 == 2:
            found[tag >> 3] = data[at : at + length]
            at += length
    return found


def decode(dynamic: bytes) -> Any:
    return msgpack.unpackb(fields(dynamic)[1], ext_hook=lambda *_: UNKNOWN)


def encode(value: Any) -> bytes:
    return field(1, msgpack.packb(value, default=lambda _: msgpack.ExtType(0, b"\0")))
