"""Runs Catalyst scripts inside the ParaView plug-in. Users do not import this."""
