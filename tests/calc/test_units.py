import pytest

from calc import dimensions as d
from calc.dimensions import Dimension, UnitSystem
from calc.units import UnitError, Units

UNITS = Units(barometric_pressure=74_100, currency="COP")


@pytest.mark.parametrize(
    ("text", "dimension", "expected"),
    [
        ("8 barg", d.PRESSURE, 874_100),
        ("8 bar(g)", d.PRESSURE, 874_100),
        ("8bara", d.PRESSURE, 800_000),
        ("-0.3 barg", d.PRESSURE, 44_100),
        ("100 PSIG", d.PRESSURE, 689_475.7 + 74_100),
        ("100 psia", d.PRESSURE, 689_475.7),
        ("500 kPa gauge", d.PRESSURE, 574_100),
        ("500 kPag", d.PRESSURE, 574_100),
        ("1.2 MPa absolute", d.PRESSURE, 1.2e6),
        ("10 kg/cm2 g", d.PRESSURE, 980_665 + 74_100),
        ("23.4 inHg", d.ABSOLUTE_PRESSURE, 79_241.5),
        ("212 degF", d.TEMPERATURE, 373.15),
        ("83,92 °C", d.TEMPERATURE, 357.07),
        ("20ºC", d.TEMPERATURE, 293.15),
        ("20 C", d.TEMPERATURE, 293.15),
        ("9,495.98 kg/h", d.MASS_FLOW, 9495.98 / 3600),
        ("9 500 Kg/hr", d.MASS_FLOW, 9500 / 3600),
        ("3.6 t/h", d.MASS_FLOW, 1),
        ("36 klb/h", d.MASS_FLOW, 4.5359237),
        ("3600 Nm³/h", d.STANDARD_FLOW, 288.15 / 273.15),
        ("3600 nm3/h", d.STANDARD_FLOW, 288.15 / 273.15),
        ("3600 scfh", d.STANDARD_FLOW, 0.0283168 * 288.15 / 288.7056),
        ("60 gpm", d.VOLUME_FLOW, 3.785412e-3),
        ("800 BHP", d.CAPACITY, 7_847_600),
        ("3.6 t/h from and at 100 degC", d.CAPACITY, 2_256_470),
        ("1/8 in", d.BORE, 3.175e-3),
        ("2500 mg/L", d.SOLIDS, 2.5e-3),
        ("80 COP/bbl", d.PRICE_PER_VOLUME, 80 / 0.1589873),
        ("1.2 mpa g", d.PRESSURE, 1_274_100),
        ("250 µS/cm", d.CONDUCTIVITY, 0.025),
        ("1000 Btu/lb", d.HEAT_PER_MASS, 2.326e6),
        ("1398.78 COP/m3", d.PRICE_PER_VOLUME, 1398.78),
        ("8 COP/MMBtu", d.PRICE_PER_HEAT, 8 / 1.055056e9),
        ("2 d", d.DURATION, 172_800),
    ],
)
def test_spellings(text, dimension, expected):
    assert UNITS.quantity(text, dimension).value == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize(
    ("text", "dimension", "advice"),
    [
        ("8 bar", d.PRESSURE, "write barg or bara"),
        ("800 kPa", d.PRESSURE, "write kPa gauge or kPa absolute"),
        ("1 barg", d.ABSOLUTE_PRESSURE, "not a unit of absolute pressure"),
        ("9500", d.MASS_FLOW, "needs its unit"),
        ("9500 kg", d.MASS_FLOW, "not a unit of mass flow; write for example 9500 kg/h"),
        ("9,500 kg/h", d.MASS_FLOW, "write 9500 or 9.500"),
        ("10 ton/h", d.MASS_FLOW, "short_ton"),
        ("24 Mscfh", d.STANDARD_FLOW, "k for a thousand"),
        ("2 Mlbs/h", d.MASS_FLOW, "k for a thousand"),
        ("2500 mg/m3", d.TRACE, "80 ppm"),
        ("800 hp", d.CAPACITY, "BHP"),
        ("5 MBtu/h", d.POWER, "kBtu or MMBtu"),
        ("700 m3/h", d.STANDARD_FLOW, "not a unit of standard gas flow"),
        ("1 USD/kg", d.PRICE_PER_MASS, "currency is COP, not USD"),
        ("nan kg/h", d.MASS_FLOW, "not a number"),
        ("1e999 kg/h", d.MASS_FLOW, "not a number"),
        ("1.2.3 kg/h", d.MASS_FLOW, "not a number"),
        ("1 kg**9**9**9", d.MASS_FLOW, "not a unit"),
        ("20 degC/h", d.TEMPERATURE, "not a unit"),
        ("1" * 100, d.RATIO, "at most 80 characters"),
    ],
)
def test_refusals_say_what_would_be_right(text, dimension, advice):
    with pytest.raises(UnitError, match=advice):
        UNITS.quantity(text, dimension)


@pytest.mark.parametrize("dimension", [each for each in vars(d).values() if isinstance(each, Dimension)])
def test_every_dimension_can_be_shown_in_every_system(dimension):
    for system in UnitSystem:
        unit, conversion = UNITS.display(dimension, system)
        assert "¤" not in unit
        assert conversion.to_si(conversion.from_si(1234.5)) == pytest.approx(1234.5)
