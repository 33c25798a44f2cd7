"""Keeps requests within the sizes that a server names as we connect. It hangs up on a larger one, or stays silent."""

import math
from collections.abc import Sequence

from asyncua import ua
from asyncua.common.connection import TransportLimits

# At most, in bytes: around a chunk's body, before a read's nodes, and for a node beside its name.
_PER_CHUNK, _PER_READ, _PER_NODE = 128, 512, 33


def even_out(limits: TransportLimits) -> None:
    """asyncua takes the size of chunk that a server sends for the size that it accepts, and the other way round."""
    limits.max_send_buffer, limits.max_recv_buffer = sorted((limits.max_send_buffer, limits.max_recv_buffer))


def that_fit(nodes: Sequence[ua.NodeId], limits: TransportLimits) -> Sequence[ua.NodeId]:
    """The first so many for one read, and at least one. asyncua holds only answers to these limits."""
    chunk = limits.max_send_buffer
    size = min(limits.max_message_size or math.inf, limits.max_chunk_count * chunk or math.inf)
    room = size * (1 - _PER_CHUNK / chunk) - _PER_READ
    for count, node in enumerate(nodes):
        name = node.Identifier.encode() if isinstance(node.Identifier, str) else node.Identifier
        room -= _PER_NODE + (len(name) if isinstance(name, bytes) else 0)
        if room < 0 and count:
            return nodes[:count]
    return nodes
