"""Our one session on a server, kept across broken connections. It never reconnects by itself.

asyncua's connect() is not used: it starts tasks that decide for themselves when a server is lost, and it leaves a
session behind on the server each time that the link breaks.
"""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from time import monotonic

from asyncua import Client, ua
from asyncua.client.ua_client import UaClientState
from asyncua.common.connection import TransportLimits
from asyncua.crypto import security_policies, uacrypto
from cryptography import x509
from cryptography.exceptions import InvalidSignature

from connectors.base import DeviceDownError
from connectors.opcua.security import secure
from connectors.opcua.settings import OpcUaDevice
from connectors.opcua.sizes import even_out, that_fit

NAMESPACES = ua.NodeId.from_string(f"i={ua.ObjectIds.Server_NamespaceArray}")
STATE = ua.NodeId.from_string(f"i={ua.ObjectIds.Server_ServerStatus_State}")
_READ_LIMIT = ua.NodeId.from_string(f"i={ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead}")

_SESSION_TIMEOUT = 15.0  # [s]. A PLC has few sessions, and holds one this long if we are killed.
# OSError includes timeouts. asyncua fails an assertion when a channel is refused with a service fault.
FAILURES = (OSError, ValueError, AssertionError, ua.UaError, uacrypto.InvalidSignature, InvalidSignature)
_TOO_MUCH = (
    ua.StatusCodes.BadTooManyOperations,
    ua.StatusCodes.BadRequestTooLarge,
    ua.StatusCodes.BadResponseTooLarge,
    ua.StatusCodes.BadTcpMessageTooLarge,
    ua.StatusCodes.BadEncodingLimitsExceeded,
)
_TRUST_US = "it must be told to trust our certificate; see `steamledger probe`"
_CHECK_LOGIN = "check the login"
_ADVICE = {
    "BadSecurityChecksFailed": _TRUST_US,
    "BadCertificateUntrusted": _TRUST_US,
    "BadCertificateInvalid": _TRUST_US,
    "BadCertificateTimeInvalid": "check its clock",
    "BadUserAccessDenied": _CHECK_LOGIN,
    "BadIdentityTokenRejected": _CHECK_LOGIN,
    "BadIdentityTokenInvalid": _CHECK_LOGIN,
    "BadTooManySessions": "other clients hold all its sessions",
}


class _Client(Client):
    limits: TransportLimits

    async def send_hello(self) -> None:
        protocol = self.uaclient.protocol
        await super().send_hello()
        assert protocol
        self.limits = protocol._connection._limits
        even_out(self.limits)

    def inherit(self, earlier: "_Client") -> None:
        self.uaclient.session.restore_authentication_token(earlier.uaclient.session.authentication_token)
        self._server_nonce, self._policy_ids = earlier._server_nonce, earlier._policy_ids
        self.session_timeout = earlier.session_timeout
        self.security_policy.peer_certificate = (
            self.security_policy.peer_certificate or earlier.security_policy.peer_certificate
        )

    async def log_in(self) -> None:
        if self._username and self.security_policy.Mode == ua.MessageSecurityMode.Sign:
            protection = self.server_policy(ua.UserTokenType.UserName).SecurityPolicyUri
            if protection == security_policies.SecurityPolicyNone.URI:
                raise DeviceDownError("wants the password unencrypted; use security: sign_and_encrypt")
        await self.activate_session(self._username, self._password, self.user_certificate)


class Session:
    def __init__(self, device: OpcUaDevice) -> None:
        self.certificates: dict[str, x509.Certificate] = {}
        self.nodes_per_read = device.max_nodes
        self._device = device
        self._most_accepted = device.max_nodes
        self._lock = asyncio.Lock()  # Some PLCs count concurrent reads against one limit.
        self._client: _Client | None = None
        self._holder: _Client | None = None  # Has a session on the server, even if its connection is gone.
        self._upkeep: asyncio.Task[None] | None = None
        self._used_at = 0.0

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[Client]:
        """Whatever fails inside raises DeviceDownError, and the next use connects again."""
        async with self._lock:
            try:
                if not self._client or self._client.state is not UaClientState.CONNECTED:
                    await self._connect()
                assert self._client
                yield self._client
                self._used_at = monotonic()
            except DeviceDownError:
                await self.close()
                raise
            except ua.UaStatusCodeError as error:
                await self.close()
                name = ua.StatusCode(error.code).name
                raise DeviceDownError("; ".join(filter(None, (f"refuses us: {name}", _ADVICE.get(name))))) from error
            except OSError as error:
                self._disconnect()
                raise DeviceDownError("does not answer") from error
            except FAILURES as error:
                await self.close()
                raise DeviceDownError(f"does not answer as an OPC UA server should: {type(error).__name__}") from error

    async def read(
        self, nodes: Sequence[ua.NodeId], attribute: ua.AttributeIds = ua.AttributeIds.Value
    ) -> list[tuple[ua.DataValue, float]]:
        """Each node's value, and when it arrived. Call inside `connected`."""
        assert self._client
        values: list[tuple[ua.DataValue, float]] = []
        while batch := that_fit(nodes[len(values) : len(values) + self.nodes_per_read], self._client.limits):
            try:  # read_attributes is the one batch read in asyncua that keeps status codes.
                answers = await self._client.read_attributes([self._client.get_node(n) for n in batch], attribute)
            except ua.UaStatusCodeError as error:
                if error.code not in _TOO_MUCH or len(batch) == 1:
                    raise
                self.nodes_per_read = self._most_accepted = (len(batch) + 1) // 2
                continue
            if len(answers) != len(batch):
                raise DeviceDownError("answers with another number of values than was asked for")
            values += [(answer, monotonic()) for answer in answers]
        return values

    async def close(self) -> None:
        client = self._client
        self._stop_upkeep()
        try:
            if client and client is self._holder and client.state is not UaClientState.DISCONNECTED:
                self._holder = None
                with suppress(*FAILURES):
                    await client.close_session()
                    await client.close_secure_channel()
        finally:
            self._disconnect()

    def _stop_upkeep(self) -> None:
        if self._upkeep:
            self._upkeep.cancel()
            self._upkeep = None

    def _disconnect(self) -> None:
        self._stop_upkeep()
        if self._client:
            self._client.disconnect_socket()
            self._client = None

    async def _connect(self) -> None:
        self._disconnect()
        client = self._client = _Client(self._device.url, timeout=self._device.timeout)
        client.name = client.description = "steamledger"
        client.application_uri = client.product_uri = "urn:steamledger"
        client.session_timeout = round(1000 * max(_SESSION_TIMEOUT, 3 * self._device.timeout))
        self.certificates = await secure(client, self._device)
        try:
            await client.connect_sessionless()
        except (ConnectionError, AssertionError) as error:
            if not self.certificates:
                raise
            raise DeviceDownError(f"refuses a secured connection: perhaps {_TRUST_US}") from error
        if not await self._resume(client):
            self._holder, self._used_at = client, monotonic()
            await client.create_session()
            await client.log_in()
        self._upkeep = asyncio.create_task(self._keep_up(client))
        limit = content((await self.read([_READ_LIMIT]))[0][0])
        self.nodes_per_read = (
            min(limit, self._most_accepted) if isinstance(limit, int) and limit > 0 else self._most_accepted
        )

    async def _resume(self, client: _Client) -> bool:
        """Takes up the session that a broken connection left, so that a bad link cannot use up a PLC's few."""
        earlier = self._holder
        if not earlier or not earlier.uaclient.has_session:
            return False
        if monotonic() - self._used_at > earlier.session_timeout / 1000 + self._device.timeout:
            return False
        own_timeout, own_peer = client.session_timeout, client.security_policy.peer_certificate
        client.inherit(earlier)
        try:
            await client.log_in()
        except ua.UaStatusCodeError:
            self._holder = None
            client.uaclient.session.reset_authentication_token()
            client.session_timeout, client.security_policy.peer_certificate = own_timeout, own_peer
            if client.state is UaClientState.DISCONNECTED:  # Some servers hang up on a session they do not know.
                await client.connect_sessionless()
            return False
        except ConnectionError:
            self._holder = None
            raise
        self._holder, self._used_at = client, monotonic()
        return True

    async def _keep_up(self, client: _Client) -> None:
        """Renews the channel, and keeps the session from lapsing between slow scans."""
        renewed_at = monotonic()
        try:
            while True:
                channel_life, session_life = client.secure_channel_timeout / 1000, client.session_timeout / 1000
                await asyncio.sleep(max(min(channel_life, session_life) / 5, 0.05))
                async with self._lock:
                    if monotonic() - renewed_at > channel_life / 2:
                        await client.open_secure_channel(renew=True)
                        client.uaclient.revolve_security_token()
                        renewed_at = monotonic()
                    if monotonic() - self._used_at > session_life / 3:
                        await self.read([STATE])
                        self._used_at = monotonic()
        except (*FAILURES, DeviceDownError):
            client.disconnect_socket()


def content(data: ua.DataValue) -> object:
    return data.Value.Value if data.Value else None
