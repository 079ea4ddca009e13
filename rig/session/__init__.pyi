from . import events
from .load import load_session
from .montage import Eeg
from .plan import Plan
from .session import Session
from .trials import Trial

__all__ = ["Eeg", "Plan", "Session", "Trial", "events", "load_session"]
