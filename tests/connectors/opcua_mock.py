from contextlib import asynccontextmanager

from asyncua import Server, ua


@asynccontextmanager
async def opcua_server(port, namespaces):
    """`namespaces` maps a URI to {name: value}. Yields the server and a function that sets a value and its status."""
    server = Server()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    nodes = {}
    for uri, values in namespaces.items():
        index = await server.register_namespace(uri)
        for name, value in values.items():
            nodes[name] = ua.NodeId(name, index)
            await server.nodes.objects.add_variable(nodes[name], ua.QualifiedName(str(name), index), value)

    async def show(name, value, status=0):
        await server.write_attribute_value(nodes[name], ua.DataValue(ua.Variant(value), ua.StatusCode(status)))

    async with server:
        yield server, show
