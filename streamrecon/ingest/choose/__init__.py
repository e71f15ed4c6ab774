"""Deciding which of the extracted particles in a project go into the map.

A `Source` is a set of tables that are read together, such as one Extract job's. A `Claim` is what
one table lists of one stack. An `Offer` is one source's particles on one micrograph.

`catalogue` reads the tables, `owners` turns their claims into offers, `relations` finds the offers
that are of one micrograph, and `ranking` picks the winner. `selection` keeps that up to date.
"""
