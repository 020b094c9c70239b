from recognizer.corpus.clip import Clip
from recognizer.evaluation.layout import as_markdown, as_text
from recognizer.evaluation.scoring import Evaluation, Trial
from recognizer.evaluation.summary import summary

EVALUATION = Evaluation(
    [
        Trial(Clip("a.wav", "no", "ann"), True, "no", 0.9),
        Trial(Clip("b.wav", "no", "bob"), True, "yes", 0.2),
        Trial(Clip("c.wav", "yes", "ann"), True, "yes", 0.4),
        Trial(Clip("d.wav", "yes", "bob"), True, error="d.wav: is empty"),
        Trial(Clip("e.wav", "up", "ann"), False, "no", 0.1),
    ],
    threshold=0.5,
)


def test_accuracy_is_forced_choice_and_an_unreadable_clip_is_wrong():
    facts = EVALUATION.to_json()
    assert (facts["correct"], facts["total"], facts["accuracy"]) == (2, 5, 0.4)
    assert (facts["words"], facts["confusion"]) == (["no", "up", "yes"], [[1, 0, 1], [1, 0, 0], [0, 0, 1]])
    assert EVALUATION.per_speaker == {"ann": (2, 3), "bob": (0, 2)}
    assert (facts["rejected"], facts["unknown_rejected"]) == (2 / 3, 1)


def test_the_summary_names_each_misrecognised_or_rejected_file():
    text = summary(EVALUATION)
    assert text.startswith("Accuracy 40.0% (2 of 5; 95% interval 11.8-76.9%)")
    misrecognised, rejected = text.split("Right, but rejected")
    assert [name for name in "abcde" if f"{name}.wav" in misrecognised] == ["b", "d", "e"]
    assert rejected.split() == ["said", "confidence", "file", "yes", "0.400", "c.wav"]


def test_a_word_stays_text_in_a_table():
    assert as_text([("日本", "1"), ("a\x1b\n", "22")]).split("\n") == ["日本      1", "a\\x1b\\n  22"]
    assert as_markdown([("<b>|",), ("x",)]).split("\n")[0] == r"| \<b\>\| |"
