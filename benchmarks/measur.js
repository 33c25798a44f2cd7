// The first line in is the rows, in SI. For each line, they get MEASUR's stack loss and boiler, and their available
// heat goes out as 8-byte floats.
const readline = require("node:readline");
const measur = require("measur-tools-suite/bin/client.js");

const fahrenheit = (kelvin) => kelvin * 1.8 - 459.67;
const DEAERATOR = 0.12; // [MPa]
const BLOWDOWN = 4; // [%]

function workOut(rows, gas) {
  return Float64Array.from(rows.flue_o2, (o2, row) => {
    const air = fahrenheit(rows.air_temperature[row]);
    const flue = fahrenheit(rows.flue_temperature[row]);
    const stack = new measur.GasFlueGasMaterial(flue, 100 * gas.calculateExcessAir(o2), air, gas, air);
    const available = stack.getHeatLoss();
    const steam = [rows.steam_pressure[row] / 1e6, measur.ThermodynamicQuantity.QUALITY, 1, rows.steam_flow[row] * 3600];
    const boiler = new measur.Boiler(DEAERATOR, 100 * available, BLOWDOWN, ...steam);
    const fuel = boiler.getFuelEnergy();
    stack.delete();
    boiler.delete();
    return fuel > 0 ? available : NaN;
  });
}

measur.onRuntimeInitialized = async () => {
  const gas = new measur.GasCompositions("", 90, 9, 1, 0, 0, 0, 0, 0, 0, 0, 0);
  let rows;
  for await (const line of readline.createInterface({ input: process.stdin })) {
    rows ??= JSON.parse(line);
    process.stdout.write(Buffer.from(workOut(rows, gas).buffer));
  }
};
