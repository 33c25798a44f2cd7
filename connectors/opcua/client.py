"""Polls one OPC UA server, with the Read service only."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress

from asyncua import Client, ua

from connectors.base import DeviceDownError, Quality, Reading
from connectors.opcua.settings import OpcUaDevice, OpcUaPoint

_SESSION_TIMEOUT_MS = 30_000  # A PLC has few sessions, and holds an abandoned one this long.
_MOST_NODES_PER_READ = 1000
_NAMESPACES = ua.NodeId.from_string(f"i={ua.ObjectIds.Server_NamespaceArray}")
_READ_LIMIT = ua.NodeId.from_string(f"i={ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead}")


class OpcUaConnector:
    def __init__(self, device: OpcUaDevice, points: Mapping[str, OpcUaPoint]) -> None:
        self._device = device
        self._points = points
        self._client: Client | None = None
        self._nodes: dict[str, ua.NodeId] = {}
        self._nodes_per_read = _MOST_NODES_PER_READ

    async def read(self) -> dict[str, Reading]:
        try:
            if not self._client:
                await self._connect()
            if len(self._nodes) < len(self._points):
                await self._resolve()
            values = dict(zip(self._nodes, await self._read(list(self._nodes.values())), strict=True))
        except (OSError, ValueError, ua.UaError) as error:  # OSError includes timeouts.
            await self.close()
            refused = isinstance(error, ua.UaStatusCodeError)
            raise DeviceDownError(f"refuses us: {type(error).__name__}" if refused else "does not answer") from error
        return {
            name: _reading(point, values[name])
            if name in values
            else Reading.bad(f"the server has no namespace {point.address.namespace}")
            for name, point in self._points.items()
        }

    async def close(self) -> None:
        client, self._client = self._client, None
        self._nodes = {}  # Namespace indexes hold for one session only.
        if client:
            try:
                with suppress(OSError, ua.UaError):
                    await asyncio.wait_for(client.disconnect(), self._device.timeout)
            finally:
                client.disconnect_socket()

    async def _connect(self) -> None:
        # The watchdog's interval is also its timeout, and its default would drop a server that is merely slow.
        timeout = self._device.timeout
        self._client = Client(self._device.url, timeout=timeout, watchdog_intervall=max(timeout, 5.0))
        self._client.name = self._client.description = "steamledger"
        self._client.session_timeout = _SESSION_TIMEOUT_MS
        await self._client.connect()
        limit = _content((await self._read([_READ_LIMIT]))[0])
        self._nodes_per_read = min(limit if isinstance(limit, int) and limit > 0 else 1 << 32, _MOST_NODES_PER_READ)

    async def _resolve(self) -> None:
        uris = _content((await self._read([_NAMESPACES]))[0])
        indexes = {uri: index for index, uri in enumerate(uris)} if isinstance(uris, list) else {}
        for name, point in self._points.items():
            namespace, identifier = point.address
            index = namespace if isinstance(namespace, int) else indexes.get(namespace)
            if index is not None:
                self._nodes[name] = _node_id(index, identifier)

    async def _read(self, nodes: Sequence[ua.NodeId]) -> list[ua.DataValue]:
        """read_attributes is the one batch read in asyncua that keeps status codes."""
        assert self._client
        values = []
        for start in range(0, len(nodes), self._nodes_per_read):
            batch = [self._client.get_node(node) for node in nodes[start : start + self._nodes_per_read]]
            values += await self._client.read_attributes(batch)
        return values


def _node_id(index: int, identifier: str) -> ua.NodeId:
    if identifier.startswith("s="):  # asyncua's parser would split a name at its semicolons.
        return ua.NodeId(ua.String(identifier[2:]), ua.Int16(index))
    return ua.NodeId.from_string(f"ns={index};{identifier}")


def _content(data: ua.DataValue) -> object:
    return data.Value.Value if data.Value else None


def _reading(point: OpcUaPoint, data: ua.DataValue) -> Reading:
    status = data.StatusCode or ua.StatusCode()
    severity = status.value >> 30  # The other bits only add detail.
    if severity >= 2:
        return Reading.bad(f"the server reports {status.name}", status.value)
    raw = _content(data)
    if not isinstance(raw, int | float):
        return Reading.bad(f"the node holds {'nothing' if raw is None else type(raw).__name__}, not a number")
    reading = point.scaled(raw)
    if severity == 1 and reading.value is not None:
        return Reading(reading.value, Quality.UNCERTAIN, f"the server reports {status.name}", status.value)
    return Reading(reading.value, reading.quality, reading.reason, status.value)
