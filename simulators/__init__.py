"""A simulated plant with known truth, behind real servers. Its physics comes from CoolProp, never from calc."""
