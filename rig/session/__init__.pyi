from . import events
from .load import load_session
from .plan import Plan
from .session import Session

__all__ = ["Plan", "Session", "events", "load_session"]
