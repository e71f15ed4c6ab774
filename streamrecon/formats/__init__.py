"""STAR, cryoSPARC and MRC files in; STAR and MRC out. Knows no sockets and no optimiser."""
