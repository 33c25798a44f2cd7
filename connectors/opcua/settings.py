"""How an OPC UA server and its points are described."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

from pydantic import field_validator

from connectors.base import Point, Settings, Timeout

_NODE = re.compile(
    r"(?:nsu=(?P<uri>[^;]+);|ns=(?P<index>\d{1,5});)?"
    r"(?P<identifier>i=\d{1,10}|s=.+|g=[\da-fA-F]{8}(-[\da-fA-F]{4}){3}-[\da-fA-F]{12}|b=[A-Za-z\d+/]+=*)"
)


class NodeAddress(NamedTuple):
    namespace: str | int  # A URI, or an index.
    identifier: str


class OpcUaPoint(Point):
    node: str

    @property
    def address(self) -> NodeAddress:
        return _parse(self.node)

    @field_validator("node")
    @classmethod
    def _is_a_node(cls, node: str) -> str:
        _parse(node)
        return node


class OpcUaDevice(Settings):
    url: str
    timeout: Timeout = 2.0

    @field_validator("url")
    @classmethod
    def _is_an_endpoint(cls, url: str) -> str:
        parts = urlsplit(url)
        if "@" in parts.netloc:
            raise ValueError("a login in the address would cross the network unencrypted; leave it out")
        if parts.scheme != "opc.tcp" or not parts.hostname or not parts.port:
            raise ValueError("write the address with its port, such as opc.tcp://192.168.1.20:4840")
        return url


def _parse(node: str) -> NodeAddress:
    match = _NODE.fullmatch(node)
    too_large = match and (
        int(match["index"] or 0) >= 1 << 16
        or (match["identifier"][0] == "i" and int(match["identifier"][2:]) >= 1 << 32)
    )
    if not match or too_large:
        raise ValueError('write a node as "nsu=urn:plant;s=B1.Pressure" or "nsu=urn:plant;i=1001"')
    uri = match["uri"] and match["uri"].replace("%3B", ";").replace("%3b", ";")
    return NodeAddress(uri or int(match["index"] or 0), match["identifier"])
