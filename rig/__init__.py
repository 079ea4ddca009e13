"""The flicker rig: protocols, light, devices, sessions, and the commands and window that drive them."""
