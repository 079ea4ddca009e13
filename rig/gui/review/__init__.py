"""The page on which a session or a recording is analysed, and its views."""
