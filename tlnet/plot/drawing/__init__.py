"""Schematics: what to draw (`diagram`), where (`placement`, `routing`), and with which marks."""
