"""Live ab initio reconstruction for cryo-electron microscopy."""
