"""A stand-in for sounddevice's input stream."""

from types import SimpleNamespace
from unittest import mock


def playing(sounddevice, blocks, overflowed=(), then=None):
    """Starting the stream calls its callback with every block, always in one buffer, as PortAudio does.

    The stream then stops, as if unplugged. Or once the blocks have been read, it raises `then`.
    """
    device = sounddevice.InputStream.return_value

    def start():
        callback = sounddevice.InputStream.call_args.kwargs["callback"]
        for number, block in enumerate(blocks):
            callback(
                buffer := block.copy(), len(block), None, SimpleNamespace(input_overflow=number in overflowed)
            )
            buffer[:] = 0

    answers = [True] * len(blocks) + [then] if then else None
    device.start.side_effect, type(device).active = (
        start,
        mock.PropertyMock(return_value=False, side_effect=answers),
    )
    return device
