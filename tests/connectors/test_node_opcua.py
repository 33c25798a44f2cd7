import hashlib
import logging
import ssl
from contextlib import suppress
from types import SimpleNamespace

import pytest
from asyncua import Client

from connectors.base import DeviceDownError
from connectors.opcua.browse import OBJECTS, browse
from connectors.opcua.certificates import own_identity
from connectors.opcua.settings import OpcUaDevice
from tests.connectors import issuing
from tests.connectors.gateway_mock import connected, read
from tests.connectors.outsiders import breakable_link, node_opcua
from tests.tools import eventually, free_port

PASSWORD = "caldera-ñ 42"
VALUES = {f"v{index}": index + 0.5 for index in range(25)}


@pytest.fixture(scope="module")
def plc(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("node-opcua"), free_port()
    ours = own_identity(OpcUaDevice(url="opc.tcp://127.0.0.1:1", certificate_folder=folder / "certificates"))
    issued, user = issuing.save(folder, "issued"), issuing.save(folder, "operator", password="key secret")
    trusted = {"pki": [ours.certificate.public_bytes(issuing.PEM), (folder / "issued.pem").read_bytes()]}
    for store, certificates in (trusted | {"users": [(folder / "operator.pem").read_bytes()]}).items():
        (folder / store / "trusted/certs").mkdir(parents=True)
        for place, each in enumerate(certificates):
            (folder / store / f"trusted/certs/{place}.pem").write_bytes(each)
    with node_opcua(port, folder, PASSWORD):
        pem = folder / "pki/own/certs/certificate.pem"
        pin = hashlib.sha256(ssl.PEM_cert_to_DER_cert(pem.read_text().strip())).hexdigest()

        def connect(names=VALUES, via=port, secret=PASSWORD, **keys):
            login = {"username": "monitor", "password": "${SECRET}", "server_fingerprint": pin}
            points = {name: {"node": f"nsu=urn:plant;s={name}"} for name in names}
            device = {"protocol": "opcua", "url": f"opc.tcp://127.0.0.1:{via}", "points": points} | login | keys
            device = {key: value for key, value in device.items() if value is not None}
            return connected(device, file=folder / "plant.yaml", environment={"SECRET": secret})

        yield SimpleNamespace(connect=connect, port=port, pem=pem, issued=issued, user=user)


@pytest.mark.parametrize("policy", [None, "Basic256Sha256", "Aes128_Sha256_RsaOaep"])
async def test_an_encrypted_read_is_split_to_the_servers_limit(plc, policy):
    async with breakable_link(plc.port) as (port, traffic, _), plc.connect(via=port, policy=policy) as client:
        assert await read(client) == VALUES
        assert client.details()["nodes_per_read"] == 10
    assert b"urn:plant" not in traffic
    assert PASSWORD.encode() not in traffic


async def test_a_read_of_long_names_keeps_within_the_servers_message_size(plc):
    names = {f"long{index}": {"node": f"nsu=urn:plant;s={index}{'ñ' * 2000}"} for index in range(9)}
    async with plc.connect(points=names | {"v1": {"node": "nsu=urn:plant;s=v1"}}) as client:
        readings = await client.read()
    assert readings.pop("v1").value == 1.5
    assert [each.reason for each in readings.values()] == ["the server reports BadNodeIdUnknown"] * 9


async def test_signing_alone_shows_the_values_but_not_the_password(plc):
    async with breakable_link(plc.port) as (port, traffic, _), plc.connect(via=port, security="sign") as client:
        assert await read(client) == VALUES
    assert b"urn:plant" in traffic
    assert PASSWORD.encode() not in traffic


async def test_a_user_logs_in_by_certificate_to_a_server_pinned_by_its_file(plc):
    login = {"user_certificate": plc.user[0], "user_private_key": plc.user[1], "private_key_password": "${SECRET}"}
    pin = {"server_fingerprint": None, "server_certificate": str(plc.pem)}
    async with plc.connect(secret="key secret", username=None, password=None, **login, **pin) as client:
        assert await read(client) == VALUES


async def test_the_application_uri_is_taken_from_the_certificate(plc, monkeypatch):
    keys = {"certificate": plc.issued[0], "private_key": plc.issued[1]}
    async with plc.connect(**keys) as client:
        assert await read(client) == VALUES
    monkeypatch.setattr("connectors.opcua.certificates.Identity.uri", "urn:another")
    async with plc.connect(**keys) as client:
        with pytest.raises(DeviceDownError, match="BadCertificateUriInvalid"):  # So this server does check.
            await client.read()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"server_fingerprint": None}, "shows a certificate that is not pinned yet"),
        ({"server_fingerprint": "00" * 32}, "shows a certificate that is not the pinned one"),
        ({"secret": "hunter2"}, "refuses us: BadUserAccessDenied; check the login"),
        ({"certificate_folder": "untrusted"}, "must be told to trust our certificate"),
        ({"server_fingerprint": None, "username": None, "password": None}, "does not offer security: none"),
    ],
)
async def test_a_refusal_names_its_cause_and_neither_shows_the_password_nor_holds_a_session(plc, keys, message, caplog):
    caplog.set_level(logging.INFO)
    async with plc.connect(**keys) as client, plc.connect(["Sessions"]) as other:
        with pytest.raises(DeviceDownError, match=message) as caught:
            await client.read()
        assert await read(other) == {"Sessions": 1}
    assert keys.get("secret", PASSWORD) not in caplog.text + str(caught.value) + repr(client._device)


async def test_a_link_that_is_cut_ten_times_uses_one_session(plc):
    async with (
        breakable_link(plc.port) as (port, _, cut),
        plc.connect(["Sessions", "SessionsEver"], via=port) as client,
    ):
        first = await read(client)
        for _ in range(10):
            cut()
            with suppress(DeviceDownError):
                await client.read()
            assert await read(client) == first
    assert first["Sessions"] == 1


async def test_the_channel_is_renewed_between_scans(plc, monkeypatch):
    renewals, open_channel = [], Client.open_secure_channel

    async def short_lived(self, renew=False):
        await open_channel(self, renew)
        self.secure_channel_timeout = 1000
        renewals.append(renew)

    monkeypatch.setattr(Client, "open_secure_channel", short_lived)
    async with plc.connect() as client:
        await client.read()
        renewals.clear()
        await eventually(lambda: len(renewals) >= 2)
        assert await read(client) == VALUES
    assert all(renewals)


async def test_browsing_finds_nodes_as_a_plant_file_writes_them(plc):
    async with plc.connect() as client:
        found, is_whole = await browse(client.session, OBJECTS, 100)
        few, is_few_whole = await browse(client.session, OBJECTS, 5)
    values = {each.node: each.data.Value.Value for each in found if each.path[-1] in VALUES}
    assert values == {f"nsu=urn:plant;s={name}": value for name, value in VALUES.items()}
    assert (is_whole, len(few), is_few_whole) == (True, 5, False)
