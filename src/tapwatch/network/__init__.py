"""Read a model, solve its hydraulics, give arrays in SI. The only importer of EPANET."""
