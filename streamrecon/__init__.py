"""Live ab initio reconstruction for cryo-electron microscopy.

The public Python interface is `streamrecon.client`. Everything else may change between releases.
"""
