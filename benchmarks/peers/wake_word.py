"""openWakeWord with its own model of "alexa", on one thread, as it comes."""

import os

from benchmarks.child import Facts, chunks

THRESHOLD = 0.5


def listen(path: str) -> Facts:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import openwakeword

    model = openwakeword.Model([openwakeword.models["alexa"]["model_path"]])
    return {"heard": sum(int(max(model.predict(chunk).values()) >= THRESHOLD) for chunk in chunks(path))}
