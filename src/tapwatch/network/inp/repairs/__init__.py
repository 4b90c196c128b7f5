"""Rewriting the rows that EPANET 2.3 would refuse or misread."""
