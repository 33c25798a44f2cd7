// A strict node-opcua server on loopback: no plain endpoint, no anonymous login, three sessions, ten nodes a read,
// and small messages, which it takes in smaller chunks than it sends.
// It trusts the certificates in FOLDER/pki/trusted/certs, and the users' in FOLDER/users/trusted/certs.
// Usage: node opcua_server.js PORT FOLDER PASSWORD
const opcua = require("node-opcua");
const [port, folder, password] = process.argv.slice(2);

const store = (name) =>
  new opcua.OPCUACertificateManager({ rootFolder: `${folder}/${name}`, automaticallyAcceptUnknownCertificate: false });

const limits = { receiveBufferSize: 8192, sendBufferSize: 65535, maxMessageSize: 32768, maxChunkCount: 3 };

async function main() {
  const server = new opcua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverCertificateManager: store("pki"),
    userCertificateManager: store("users"),
    securityModes: [opcua.MessageSecurityMode.Sign, opcua.MessageSecurityMode.SignAndEncrypt],
    securityPolicies: ["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"].map(
      (name) => opcua.SecurityPolicy[name],
    ),
    allowAnonymous: false,
    userManager: { isValidUser: (user, given) => user === "monitor" && given === password },
    serverCapabilities: { maxSessions: 3, operationLimits: { maxNodesPerRead: 10 } },
    transportSettings: { adjustTransportLimits: () => limits },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const plant = space.registerNamespace("urn:plant");
  const boiler = plant.addObject({ organizedBy: space.rootFolder.objects, browseName: "Boiler", nodeId: "s=Boiler" });
  const add = (name, get) =>
    plant.addVariable({
      componentOf: boiler,
      browseName: name,
      nodeId: `s=${name}`,
      dataType: "Double",
      minimumSamplingInterval: 100,
      value: { get: () => new opcua.Variant({ dataType: "Double", value: get() }) },
    });
  for (let index = 0; index < 25; index++) add(`v${index}`, () => index + 0.5);
  add("Sessions", () => server.engine.currentSessionCount);
  add("SessionsEver", () => server.engine.cumulatedSessionCount);
  await server.start();
  console.log("ready");
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
