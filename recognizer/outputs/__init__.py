"""Acting on the words that are heard. The names below are public: see docs/outputs.md."""

from recognizer.outputs.command import Commands
from recognizer.outputs.dispatch import Outputs
from recognizer.outputs.keep import Keep
from recognizer.outputs.mqtt import Mqtt
from recognizer.outputs.post import Post

__all__ = ["Commands", "Keep", "Mqtt", "Outputs", "Post"]
