"""Handing a run over to RELION or cryoSPARC."""
