# A plant file to start from. Put in your own figures, then:
#   steamledger check plant.yaml    lists what they let us compute, and what each missing figure needs
#   steamledger calc plant.yaml     works them out once
#   steamledger run plant.yaml      watches the plant
# Every number has its unit. Delete what you do not know: a guess would come back looking like a result.

plant:
  id: my-plant
  timezone: UTC                     # such as America/Lima
  altitude: 0 m                     # or barometric_pressure: 1.013 bar
  ambient_temperature: 20 degC
  makeup_temperature: 20 degC       # of the water that replaces lost steam
  heating_value_basis: lhv          # of the headline figures; both bases are always computed
  currency: USD

fuels:
  gas:
    type: natural_gas               # or composition: {CH4: 90 %, C2H6: 9 %, N2: 1 %}
    lhv: 36280 kJ/Sm3               # from the supplier; Sm3 is at 15 degC, Nm3 at 0 degC
    price: 0.455 USD/Sm3

studies:                            # for `steamledger study`, which proposes measures and what they save
  hours_a_year: 6000 h              # for which the plant makes steam; recorded history can tell instead

# To read an instrument, list it here, and write {point: meter.steam} in place of the number below.
# docs/first-plant.md does so with simulated instruments.
# devices:
#   meter:
#     protocol: modbus-tcp
#     host: 192.168.1.20
#     points:                       # addresses count from 0: a manual's 40001 is 0
#       steam: {table: holding, address: 0, type: float32, order: CDAB, unit: kg/h}
#   plc:
#     protocol: opcua
#     url: opc.tcp://192.168.1.21:4840
#     points:
#       pressure: {node: "nsu=urn:plant;s=B1.Pressure", unit: psig}

assets:
  b1:
    kind: boiler
    rating: 300 BHP                 # or kW, or t/h from and at 100 degC
    fuels:
      gas: {flow: 262 Sm3/h}        # gas: {} if it is not metered
    steam_flow: 3500 kg/h
    steam_pressure: 8 barg          # say gauge or absolute: barg, bara, psig, psia
    feedwater_temperature: 85 degC
    flue_temperature: 215 degC
    flue_o2: 4 %                    # dry; add o2_basis: wet for a probe in the stack
    feedwater_tds: 100 ppm          # these two give the blowdown
    boiler_tds: 2500 ppm

  t1:
    kind: trap
    orifice: 3 mm                   # of the valve seat, not of the pipe
    service: drip                   # process, drip or tracer
    condition: blowing              # good, leaking, rapid_cycling, blowing, blocked or out_of_service
    inlet_pressure: {asset: b1.steam_pressure}
    outlet_pressure: 0 barg

  receiver:
    kind: flash
    condensate_flow: 1500 kg/h
    inlet_pressure: 5 barg
    outlet_pressure: 0 barg
    recovered: false

  # Steam counts as useful only where its user is listed; until then it shows as unaccounted.
  # process:
  #   kind: consumer
  #   steam_flow: 3400 kg/h
  #   steam_pressure: 5 barg

# Ready rules watch every asset with no more said; `steamledger rules plant.yaml` lists them. To change them, to add
# limits of your own or to be told of alerts, start from these lines:
# alerts:
#   rules:
#     low_load: off
#     cold_feedwater: {limit: 75 degC, severity: medium}
#   limits:
#     hot_stack: {series: b1.flue_temperature, above: 250 degC, deadband: 5 K, delay: 10 min}
#   notify:                         # try it with: steamledger notify-test plant.yaml
#     maintenance:
#       url: ${MAIL_URL}            # set this variable to mailtos://user:password@host?to=address
#       severity: medium            # and above
