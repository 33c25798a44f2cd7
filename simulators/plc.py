"""The simulated boiler PLC, an OPC UA server."""

from asyncua import Server, ua

from simulators.plant import ATMOSPHERE, Signals

NAMESPACE = "urn:steamledger:simulated-plant"


def tags(signals: Signals) -> dict[str, float | bool]:
    return {
        "B1.Pressure": (signals.steam_pressure - ATMOSPHERE) / 6894.757,  # psig
        "B1.FeedwaterTemperature": signals.feedwater_temperature - 273.15,
        "B1.GasFlow": signals.gas_flow * 3600,  # Sm3/h
        "B1.FlueO2": signals.flue_o2 * 100,
        "B1.FlueTemperature": signals.flue_temperature - 273.15,
        "B1.Flame": signals.firing,
    }


class Plc:
    def __init__(self, signals: Signals) -> None:
        self._first = signals
        self._server = Server()
        self._nodes: dict[str, ua.NodeId] = {}

    async def start(self, host: str, port: int) -> None:
        server = self._server
        await server.init()
        server.set_endpoint(f"opc.tcp://{host}:{port}")
        server.set_server_name("steamledger simulated boiler PLC")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        server.set_identity_tokens([ua.AnonymousIdentityToken])
        namespace = await server.register_namespace(NAMESPACE)
        boiler = await server.nodes.objects.add_object(namespace, "B1")
        for name, value in tags(self._first).items():
            self._nodes[name] = ua.NodeId(ua.String(name), ua.Int16(namespace))
            await boiler.add_variable(self._nodes[name], f"{namespace}:{name}", value)
        await server.start()

    async def show(self, signals: Signals) -> None:
        for name, value in tags(signals).items():
            await self._server.write_attribute_value(self._nodes[name], ua.DataValue(ua.Variant(value)))

    async def stop(self) -> None:
        await self._server.stop()
