"""The page on which a session is chosen, and its dialogs."""
