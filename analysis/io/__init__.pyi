from .folders import find_recordings
from .recording import Recording, open_recording, read_recording

__all__ = ["Recording", "find_recordings", "open_recording", "read_recording"]
