"""The compiled logic as bytes: a line for the format, a digest, and compressed, a line of JSON and the diagrams."""

import hashlib
import json
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.bdd.diagram import Diagram
from monitor.bdd.evaluation import Piece
from monitor.bdd.initiators import Branch

_FORMAT = b"phf-logic 2\n"
_FORMAT_OF_ONE_DIAGRAM = b"phf-logic 1\n"
_DIGEST = 32


class Parts(NamedTuple):
    """What a `Logic` is made of."""

    variables: Sequence[str]
    targets: Sequence[str]
    trunk: Piece
    branches: Sequence[Branch]


def outline(parts: Parts) -> object:
    """All that tells one logic from another. A diagram's key stands for the diagram."""
    branches = {(each.target, each.initiator): _outline_of(each.piece) for each in parts.branches}
    return tuple(parts.variables), tuple(parts.targets), _outline_of(parts.trunk), branches


def _outline_of(piece: Piece) -> object:
    return piece.key, piece.variables.tolist()


def pack(parts: Parts) -> bytes:
    pieces = [parts.trunk, *(each.piece for each in parts.branches)]
    diagrams = {piece.key: piece.diagram for piece in pieces}
    header = {
        "variables": parts.variables,
        "targets": parts.targets,
        "lengths": {key: [len(array) for array in diagram] for key, diagram in diagrams.items()},
        "pieces": [(piece.key, piece.variables.tolist()) for piece in pieces],
        "branches": [(each.target, each.initiator) for each in parts.branches],
    }
    compressor = zlib.compressobj(1)
    chunks = [compressor.compress(json.dumps(header).encode() + b"\n")]
    for diagram in diagrams.values():
        # Neighbouring numbers are close, so their differences compress well.
        numbers = np.diff(np.concatenate([array.view(np.int32) for array in diagram]), prepend=np.int32(0))
        chunks.append(compressor.compress(numbers.astype("<i4").tobytes()))
    body = b"".join([*chunks, compressor.flush()])
    return _FORMAT + hashlib.sha256(body).digest() + body


def unpack(data: bytes) -> Parts:
    version = data[: len(_FORMAT)]
    digest = data[len(_FORMAT) :][:_DIGEST]
    body = data[len(_FORMAT) + _DIGEST :]
    if version not in (_FORMAT, _FORMAT_OF_ONE_DIAGRAM):
        raise ValueError("the compiled logic is of another version")
    if hashlib.sha256(body).digest() != digest:
        raise ValueError("the compiled logic is damaged")
    plain = zlib.decompress(body)
    start = plain.index(b"\n") + 1
    header = json.loads(plain[:start])
    if version == _FORMAT_OF_ONE_DIAGRAM:
        variables, targets, lengths = header
        return Parts(variables, targets, Piece("", _diagram(plain, start, lengths), np.arange(len(variables))), ())
    diagrams = {}
    for key, lengths in header["lengths"].items():
        diagrams[key] = _diagram(plain, start, lengths)
        start += 4 * sum(lengths)
    trunk, *pieces = (Piece(key, diagrams[key], np.array(own, np.intp)) for key, own in header["pieces"])
    places = zip(header["branches"], pieces, strict=True)
    branches = [Branch(target, initiator, piece) for (target, initiator), piece in places]
    return Parts(header["variables"], header["targets"], trunk, branches)


def _diagram(plain: bytes, start: int, lengths: list[int]) -> Diagram:
    numbers = np.cumsum(np.frombuffer(plain, "<i4", sum(lengths), start), dtype=np.int32)
    high, low, *rest = np.split(numbers, np.cumsum(lengths)[:-1])
    return Diagram(high.view(np.uint32), low.view(np.uint32), *rest)
