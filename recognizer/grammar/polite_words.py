"""The words that people put around a command without changing it. A language model wrote the list.

They are few on purpose: each is one more word to learn, and one more way for other speech to pass.
"""

POLITE_WORDS = {
    "ar": ("من فضلك", "لو سمحت"),
    "ca": ("si us plau",),
    "cs": ("prosím",),
    "da": ("tak", "venligst"),
    "de": ("bitte",),
    "el": ("παρακαλώ",),
    "en": ("please", "can you", "could you"),
    "es": ("por favor",),
    "fa": ("لطفا",),
    "fi": ("kiitos",),
    "fr": ("s'il te plaît", "s'il vous plaît"),
    "he": ("בבקשה",),
    "hi": ("कृपया",),
    "hu": ("kérlek",),
    "id": ("tolong",),
    "it": ("per favore",),
    "ja": ("ください",),
    "ko": ("주세요",),
    "nb": ("takk",),
    "nl": ("alsjeblieft", "alstublieft"),
    "pl": ("proszę",),
    "pt": ("por favor",),
    "ro": ("te rog",),
    "ru": ("пожалуйста",),
    "sv": ("tack",),
    "tr": ("lütfen",),
    "uk": ("будь ласка",),
    "vi": ("làm ơn",),
    **dict.fromkeys(("cmn", "zh"), ("请", "谢谢")),
}


def polite_words(language: str) -> tuple[str, ...]:
    """`language` is a tag, such as `pt-br`."""
    return POLITE_WORDS.get(language.split("-")[0], ())
