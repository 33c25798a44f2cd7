# A simulated fishmeal plant with an 800 BHP gas boiler. `steamledger simulate` serves its two devices.

plant:
  id: fishmeal
  name: Fishmeal plant
  simulated: true                   # says so on the page and in the API
  timezone: America/Lima
  barometric_pressure: 1.01325 bar
  ambient_temperature: 20 degC
  makeup_temperature: 20 degC
  heating_value_basis: lhv
  currency: USD
  scan: 1 s

fuels:
  gas:
    composition: {CH4: 90 %, C2H6: 9 %, N2: 1 %}
    price: 0.455 USD/Sm3

devices:
  meter:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: ${SIMULATOR_MODBUS_PORT:-5020}
    order: CDAB
    points:
      steam: {table: holding, address: 0, type: float32, unit: kg/h}
      condensate: {table: holding, address: 2, type: float32, unit: kg/h}
      dryer_pressure: {table: holding, address: 4, type: int16, scale: 0.01, invalid: [0x8000], unit: barg}
  plc:
    protocol: opcua
    url: opc.tcp://127.0.0.1:${SIMULATOR_OPCUA_PORT:-4840}
    points:
      pressure: {node: "nsu=urn:steamledger:simulated-plant;s=B1.Pressure", unit: psig}
      feedwater: {node: "nsu=urn:steamledger:simulated-plant;s=B1.FeedwaterTemperature", unit: degC}
      gas: {node: "nsu=urn:steamledger:simulated-plant;s=B1.GasFlow", unit: Sm3/h}
      o2: {node: "nsu=urn:steamledger:simulated-plant;s=B1.FlueO2", unit: "%"}
      stack: {node: "nsu=urn:steamledger:simulated-plant;s=B1.FlueTemperature", unit: degC}
      flame: {node: "nsu=urn:steamledger:simulated-plant;s=B1.Flame"}

assets:
  b1:
    kind: boiler
    rating: 800 BHP
    fuels:
      gas: {flow: {point: plc.gas}}
    firing: {point: plc.flame}
    steam_flow: {point: meter.steam}
    steam_pressure: {point: plc.pressure}
    feedwater_temperature: {point: plc.feedwater}
    flue_temperature: {point: plc.stack}
    flue_o2: {point: plc.o2}
    feedwater_tds: 100 ppm
    boiler_tds: 2500 ppm
    shell_loss: 45 kW

  t1:                               # on the header
    kind: trap
    orifice: 5 mm
    service: drip
    condition: blowing
    inlet_pressure: {asset: b1.steam_pressure}
    outlet_pressure: 0 barg

  t2:                               # at the end of the main
    kind: trap
    orifice: 3 mm
    service: drip
    condition: good
    inlet_pressure: {asset: b1.steam_pressure}
    outlet_pressure: 0 barg

  t3:                               # on the disc dryer
    kind: trap
    orifice: 8 mm
    service: process
    condition: good
    inlet_pressure: {point: meter.dryer_pressure}
    outlet_pressure: 0 barg

  receiver:                         # vents the flash steam of the dryers' condensate
    kind: flash
    condensate_flow: {point: meter.condensate}
    inlet_pressure: {point: meter.dryer_pressure}
    outlet_pressure: 0 barg
    recovered: false
