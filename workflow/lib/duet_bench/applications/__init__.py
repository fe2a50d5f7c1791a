"""The paper's two applications: mouse olfactory bulb (MOB) and pancreatic cancer (PDAC)."""
