plant: {id: dairy, altitude: 0 m, timezone: America/Lima, scan: 1 min, simulated: true}
fuels:
  gas: {type: natural_gas, lhv: 36000 kJ/Sm3, price: 0.50 USD/Sm3}
devices:
  meter:
    protocol: modbus-tcp
    host: 127.0.0.1
    points:
      steam: {table: holding, address: 0, type: uint32, unit: kg, totaliser: {max_rate: 20 t/h}}
      gas: {table: holding, address: 2, type: float32, unit: Sm3/h}
      stack: {table: holding, address: 4, type: float32, unit: degC}
  logbook:
    protocol: file
    points:
      milk: {column: milk, unit: t, amount: true}
assets:
  b1:
    kind: boiler
    rating: 800 BHP
    fuels: {gas: {flow: {point: meter.gas}}}
    steam_flow: {point: meter.steam}
    steam_pressure: 8 barg
    feedwater_temperature: 85 degC
    flue_temperature: {point: meter.stack}
    flue_o2: 4 %
    feedwater_tds: 100 ppm
    boiler_tds: {manual: {valid_for: 3 h}}
  pasteuriser: {kind: consumer, steam_flow: 5500 kg/h, steam_pressure: 3 barg}
  milk: {kind: meter, measures: production, value: {point: logbook.milk}}
registers:
  traps: {kind: trap, file: traps.csv, service: drip, inlet_pressure: 8 barg, scan: 10 min}
alerts:
  rules: {failed_trap: off}
  limits:
    hot_stack: {series: b1.flue_temperature, above: 240 degC, delay: 2 min}
