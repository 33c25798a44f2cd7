"""Between nodes as the plant file writes them and as one session numbers them."""

import re
from base64 import b64decode
from collections.abc import Sequence

from asyncua import ua

from connectors.opcua.settings import NodeAddress

# Base 64 that happens to start with 0x, at which asyncua's parser would fail.
_TAKEN_FOR_HEX = re.compile(r"b=(?=0x.*[^\da-fA-F])(?:[^=]{4})*(?:[^=]{3}=|[^=]{2}==)?")


def resolve(address: NodeAddress, namespaces: Sequence[str]) -> ua.NodeId | None:
    """None if the server has no such namespace."""
    namespace, identifier = address
    if isinstance(namespace, str):
        if namespace not in namespaces:
            return None
        namespace = namespaces.index(namespace)
    if _TAKEN_FOR_HEX.fullmatch(identifier):
        return ua.NodeId(ua.ByteString(b64decode(identifier[2:])), ua.Int16(namespace))
    return ua.NodeId.from_string(f"ns={namespace};{identifier}")


def written(node: ua.NodeId, namespaces: Sequence[str]) -> str:
    index = node.NamespaceIndex
    identifier = ua.NodeId(node.Identifier, ua.Int16(0)).to_string()
    if index == 0:
        return identifier
    if index >= len(namespaces):
        return f"ns={index};{identifier}"
    return f"nsu={namespaces[index].replace(';', '%3B')};{identifier}"
