"""Running EPANET: its toolkit, the hydraulics and water quality."""
