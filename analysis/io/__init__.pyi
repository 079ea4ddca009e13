from .recording import Recording, open_recording, read_recording

__all__ = ["Recording", "open_recording", "read_recording"]
