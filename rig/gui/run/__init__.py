"""The page on which a session is watched and steered."""
