"""The experimenter's window. It only draws and calls: sessions run in `rig.session`, on threads of their own."""
