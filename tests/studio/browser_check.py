"""The studio in real Chromium, with a WAV file as its microphone: `pytest tests/studio/browser_check.py`.

If STUDIO_PICTURES names a folder, some tests leave screenshots there.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import recognizer
from recognizer.audio.read import read, wav_bytes
from recognizer.audio.sound import Sound
from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.load import counter_examples, load_corpus
from recognizer.pretrained.catalogue import DEFAULT, WEIGHTS
from recognizer.synthesis.takes import synthesise, synthetic_clips

CHROMIUMS = ("chromium", "chromium-browser", "google-chrome")
RATE = 48_000
DOUBLE_MS = 550  # after which a press in the same place counts again
PHONE = {"width": 360, "height": 700}
WORDS = {"zero": 0, "<b>six</b>": 6, "../nine": 9}
VOICES = ("awb_0", "kal16_0", "kal16_1", "david_0")

expect.set_options(timeout=90_000)  # the first training compiles its kernels


def digit_file(digit, voice):
    return DEMO_CORPUS / f"{digit}_{voice}.flac"


def in_a_room(digit, voice, seed=0):
    """A WAV file of the word, with faint noise before and after it."""
    samples = np.pad(read(digit_file(digit, voice)).at(RATE), (RATE // 2, 2 * RATE))
    return wav_bytes(Sound(samples / 2 + np.random.default_rng(seed).normal(0, 1e-3, len(samples)), RATE))


@contextmanager
def studio_on(folder, environment=None):
    command = [sys.executable, "-m", "recognizer", "studio", str(folder), "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.fixture(scope="module")
def microphone(tmp_path_factory):
    """Chromium plays this file from its start each time that the page opens the microphone."""
    return tmp_path_factory.mktemp("microphone") / "voice.wav"


@pytest.fixture(scope="module")
def chromium(microphone):
    path = next(filter(None, map(shutil.which, CHROMIUMS)), None)
    assert path, f"none of {CHROMIUMS} is on PATH"
    flags = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}%noloop"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=[*flags, "--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def tab(chromium):
    """Fails the test on a script error, a breach of the content policy or a request to anywhere else."""
    faults = []
    with chromium.new_context(permissions=["microphone"]) as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page.on("request", lambda sent: "http://127.0.0.1:" in sent.url or faults.append(sent.url))
        yield page
    assert not faults


def picture(tab, name, whole=True):
    if folder := os.environ.get("STUDIO_PICTURES"):
        tab.screenshot(path=Path(folder, f"{name}.png"), full_page=whole)


def too_wide(tab):
    """The parts of the page that reach past the window, and that no parent cuts off."""
    return tab.evaluate("""[...document.querySelectorAll("body *")].filter((node) =>
        node.checkVisibility() && node.getBoundingClientRect().right > innerWidth
        && getComputedStyle(node.parentElement).textOverflow !== "ellipsis").map((node) => node.outerHTML)""")


def run_in_a_new_terminal(command, recording):
    subprocess.run(
        ["sh", "-c", f'{command} "$0"', recording], env=os.environ | {"PATH": os.defpath}, check=True
    )


def type_words(tab, *words):
    expect(tab.locator("#word-input")).to_be_focused()
    tab.keyboard.type(", ".join(words) + "\n")


def drop_on(tab, target, name, content):
    transfer = tab.evaluate_handle(
        """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }""",
        [name, list(content)],
    )
    tab.dispatch_event(target, "drop", {"dataTransfer": transfer})


def test_from_typed_words_to_a_spoken_answer_by_keyboard(tab, microphone, tmp_path):
    folder, takes = tmp_path / "words", tab.locator("#takes li")
    with studio_on(folder) as address:
        tab.goto(address)
        type_words(tab, *WORDS, "later")
        expect(tab.locator("#record")).to_be_focused()
        expect(tab.locator("#words bdi")).to_have_text([*WORDS, "later", "Not a word"])

        for word, digit in WORDS.items():
            expect(tab.locator("#word")).to_have_text(word)
            expect(takes).to_have_count(0)
            microphone.write_bytes(in_a_room(digit, "awb_0"))
            tab.keyboard.press("r")
            expect(takes).to_have_count(1)
            tab.set_input_files("#take-files", [digit_file(digit, voice) for voice in VOICES])
            expect(takes).to_have_count(1 + len(VOICES))
            tab.keyboard.press("j")
        recorded = load_corpus(folder)[0].load()
        assert 1 < recorded.seconds < 4, "the recording must end with the word, not at its limit"

        tab.keyboard.press("t")
        expect(tab.get_by_role("progressbar")).to_be_visible()
        expect(tab.locator("#badge")).to_have_text("Up to date")
        for word, digit in WORDS.items():
            # In other noise: Chromium may record one file to the same bytes twice, and those are kept once.
            microphone.write_bytes(in_a_room(digit, "awb_0", seed=1))
            tab.keyboard.press("s")
            expect(tab.locator("#verdict")).to_have_text(word)
            expect(tab.locator("#rivals li")).to_have_count(len(WORDS))
            assert tab.locator("#segments li").count() >= 3

        with tab.expect_download() as download:
            tab.get_by_role("link", name="Download model").press("Enter")
        assert recognizer.load(download.value.path()).recognise(digit_file(0, "awb_0")).word == "zero"
        tab.get_by_role("button", name="Keep as a take").press("Enter")
        expect(tab.locator("#model")).to_contain_text("older than the takes")

    with studio_on(folder) as address:
        tab.goto(address)
        expect(tab.locator("#words bdi")).to_have_text([*WORDS, "later", "Not a word"])
        expect(tab.locator("#words .count")).to_have_text(["5", "5", "6", "0", "0"])
        expect(tab.locator("#badge")).to_have_text("Out of date")
        tab.set_input_files("#trial-file", digit_file(6, "kal16_0"))
        expect(tab.locator("#verdict")).to_have_text("<b>six</b>")
        drop_on(tab, "#try-panel", "hush.wav", wav_bytes(Sound(np.zeros(4000), 8000)))
        expect(tab.locator("#verdict")).to_have_text("no word")
    assert [path.name for path in tmp_path.iterdir()] == ["words"]


def test_takes_are_dropped_played_deleted_and_restored(tab, tmp_path):
    takes = tab.locator("#takes li")
    with studio_on(tmp_path) as address:
        tab.goto(address)
        type_words(tab, "two")
        expect(tab.locator("#word")).to_have_text("two")
        drop_on(tab, "#takes-panel", "<i>notes.txt", b"no sound here, only text")
        expect(tab.get_by_role("alert")).to_contain_text("<i>notes.txt: ")
        for count, voice in enumerate(VOICES[:2], 1):
            drop_on(tab, "#takes-panel", "two.flac", digit_file(2, voice).read_bytes())
            expect(takes).to_have_count(count)

        tab.get_by_label("Play take 1").press("Enter")
        tab.wait_for_selector(".playhead", state="attached")
        tab.get_by_label("Delete take 2").press("Enter")
        expect(takes).to_have_count(1)
        expect(tab.get_by_label("Delete take 1")).to_be_focused()
        tab.get_by_role("button", name="Delete word").click()
        expect(tab.locator("#welcome")).to_be_visible()
        for count in (1, 2):
            tab.keyboard.press("u")
            expect(tab.locator("#takes li:visible")).to_have_count(count)
        expect(tab.locator("#undo")).to_contain_text("Undo adding to “two”")


def test_typed_words_are_heard_live_and_a_false_alarm_is_kept(tab, microphone, tmp_path, spoken):
    said = spoken("6_awb_0", "0_awb_0", rate=RATE)
    microphone.write_bytes(wav_bytes(Sound(np.pad(said.samples, (0, RATE)), RATE)))
    heard = tab.locator("#heard bdi")
    # As in Safari, sound flows only after a `resume` that a press has caused.
    tab.add_init_script("""window.AudioContext = class extends AudioContext {
        constructor() { super(); this.suspend(); }
        resume() { return window.event?.type === "click" ? super.resume() : new Promise(() => {}); }
    }""")
    with studio_on(tmp_path) as address:
        tab.goto(address)
        type_words(tab, "zero", "six")
        tab.get_by_role("button", name="Add voices and train").click()
        expect(tab.locator("#badge")).to_have_text("Up to date")
        expect(tab.locator("#accuracy-note")).to_contain_text("Most were computer voices")
        expect(tab.locator("#advice")).to_contain_text("has no recorded takes")

        tab.keyboard.press("l")
        expect(tab.get_by_role("meter")).to_have_attribute("aria-valuenow", re.compile(r"[3-9]\d"))
        expect(heard).to_have_text(["six", "zero"])
        tab.locator("#heard").get_by_role("button", name="Not a word").first.dblclick()
        expect(tab.locator("#notice")).to_contain_text("Kept as a take of “Not a word”")
        expect(tab.locator("#badge")).to_have_text("Out of date")
        [kept] = counter_examples(tmp_path)
        assert recognizer.load(tmp_path / "studio.model").recognise(kept.path).word == "six"
        expect(tab.locator("#dead")).to_be_visible()  # the file ends in zeros

        with tab.expect_request(re.compile(r"listening\?.*threshold=1$")):
            tab.get_by_role("slider").press("End")
        expect(tab.locator("#threshold-flag")).to_have_text("--threshold 1")
        tab.keyboard.press("Escape")
        expect(tab.get_by_role("meter")).to_be_hidden()
        heard.last.click()
        expect(tab.locator("#verdict")).to_have_text("no word")
        tab.get_by_role("button", name="Reset").click()
        expect(tab.locator("#verdict")).to_have_text("zero")


def test_a_memo_is_cut_and_its_takes_are_checked_moved_and_renamed(tab, tmp_path, spoken):
    name, counts = "<img src=x>", tab.locator("#words .count")
    hiss = Sound(np.random.default_rng(0).normal(0, 0.01, 8000), 8000)
    tab.set_viewport_size(PHONE)
    with studio_on(tmp_path) as address:
        tab.goto(address)
        type_words(tab, "six", "one")
        expect(tab.locator("#word")).to_have_text("six")
        drop_on(tab, "#takes-panel", "memo.wav", wav_bytes(spoken(*["6_awb_0", "6_awb_1"] * 2, rate=8000)))
        expect(tab.locator("#notice")).to_contain_text("memo.wav was cut into 4 takes.")
        drop_on(tab, "#takes-panel", "hiss.wav", wav_bytes(hiss))
        tab.get_by_role("button", name="Rename").click()
        tab.keyboard.type(f"{name}\n")
        expect(tab.locator("#words bdi")).to_have_text([name, "one", "Not a word"])
        tab.keyboard.press("j")
        tab.set_input_files("#take-files", [digit_file(1, voice) for voice in VOICES])
        expect(counts).to_have_text(["5", "4", "0"])

        tab.keyboard.press("t")
        expect(tab.locator("#doubts")).to_contain_text(f"A take of {name} holds no word")
        assert tab.evaluate("document.documentElement.scrollWidth") == 360
        tab.locator("#doubts").get_by_role("button", name=name).click()
        expect(tab.locator("#takes li").first).to_contain_text("left out")
        tab.get_by_label("Move take 5", exact=True).click()
        tab.locator("#move-word").select_option(label="Not a word")
        tab.get_by_role("button", name="Move", exact=True).click()
        expect(counts).to_have_text(["4", "4", "1"])
        expect(tab.locator("#doubts")).to_be_hidden()
        for undone in (f"Undo move from “{name}”", *["Undo adding to “one”"] * 4, "Undo renaming “six”"):
            tab.get_by_role("button", name=undone).click()
            tab.wait_for_timeout(DOUBLE_MS)
        expect(tab.locator("#word")).to_have_text("six")
        expect(counts).to_have_text(["5", "0", "0"])


def test_escape_discards_a_recording_and_a_refused_microphone_is_explained(tab, microphone, tmp_path):
    hiss = np.random.default_rng(0).normal(0, 0.01, 10 * RATE)
    microphone.write_bytes(wav_bytes(Sound(hiss, RATE)))
    with studio_on(tmp_path) as address:
        tab.goto(address)
        type_words(tab, "go", "stop")
        record = tab.locator("#record")
        for key in ("Escape", "r"):
            record.click()
            expect(record).to_contain_text("Speak now")
            tab.wait_for_timeout(500)  # lets some sound in
            tab.keyboard.press(key)
            expect(record).to_contain_text("Record a take")
        expect(tab.locator("#takes li")).to_have_count(1)
        assert len(load_corpus(tmp_path)) == 1

        tab.context.clear_permissions()
        tab.context.grant_permissions([])
        record.click()
        expect(tab.get_by_role("alert")).to_contain_text("may not use the microphone")


def test_a_listed_corpus_is_paged_and_fits_a_phone(tab, tmp_path):
    shutil.copytree(DEMO_CORPUS, tmp_path / "digits")
    tab.set_viewport_size(PHONE)
    with studio_on(tmp_path / "digits") as address:
        tab.goto(address)
        tab.get_by_label("0, 38 takes").press("ArrowDown")
        expect(tab.get_by_label("1, 38 takes")).to_be_focused()
        expect(tab.locator("#takes header").first).to_have_attribute("title", re.compile("^1_"))
        tab.locator("#takes li").last.scroll_into_view_if_needed()
        tab.get_by_role("button", name="Next").click()
        expect(tab.locator("#takes b").first).to_have_text("Take 26")
        expect(tab.locator("#takes")).to_have_js_property("scrollTop", 0)
        expect(tab.locator("#record")).to_be_hidden()
        assert tab.locator("#takes-panel").bounding_box()["height"] < 700, "the takes bury the later steps"
        picture(tab, "paged")
        assert tab.evaluate("document.documentElement.scrollWidth") == 360


def test_renaming_asks_what_the_computer_voices_should_say(tab, tmp_path):
    def takes(word):
        return {path.read_bytes() for path in (tmp_path / word).rglob("*.wav")}

    synthesise(["ja"], tmp_path, "de")
    first = takes("ja")
    with studio_on(tmp_path) as address:
        tab.goto(address)
        for name, choice, same in [("jawohl", "keep", True), ("nein", "again", False)]:
            tab.get_by_role("button", name="Rename").click()
            tab.get_by_label("New name").fill(name)
            tab.locator("#rename-voices").select_option(choice)
            tab.get_by_label("New name").press("Enter")
            expect(tab.locator("#word")).to_have_text(name)
            assert len(takes(name)) == len(first) and (takes(name) == first) == same


def test_one_press_records_five_takes_and_a_second_ends_the_series(tab, microphone, tmp_path, spoken):
    microphone.write_bytes(wav_bytes(spoken(*["6_awb_0", "6_awb_1"] * 3, rate=RATE)))
    five, takes = tab.locator("#record-five"), tab.locator("#takes li")
    with studio_on(tmp_path) as address:
        tab.goto(address)
        type_words(tab, "six", "one")
        expect(tab.locator("#record")).to_be_focused()
        tab.keyboard.press("f")
        expect(five).to_contain_text("Speak: 3 of 5")
        picture(tab, "five")
        expect(five).to_contain_text("Record five")
        expect(takes).to_have_count(5)
        assert [recognizer.load().recognise(clip.path).word for clip in load_corpus(tmp_path)] == ["6"] * 5

        word = read(digit_file(6, "awb_0")).at(RATE)
        hiss = np.random.default_rng(0).normal(0, 3e-3, 7 * RATE)
        microphone.write_bytes(wav_bytes(Sound(hiss + np.pad(word, (RATE, 6 * RATE - len(word))), RATE)))
        five.click()
        expect(five).to_contain_text("Speak: 2 of 5")
        tab.wait_for_timeout(DOUBLE_MS)  # lets some hiss in, which is no take
        five.click()
        expect(five).to_contain_text("Record five")
        expect(takes).to_have_count(6)
        tab.reload()
        expect(takes).to_have_count(6)


@pytest.mark.parametrize("width", [1440, 360])
def test_a_rejected_sound_is_shown_and_the_last_step_gives_a_command_that_works(
    width, tab, microphone, trained_folder, tmp_path, spoken
):
    folder, log = tmp_path / "my words", tmp_path / "it's done"
    shutil.copytree(trained_folder, folder)
    microphone.write_bytes(wav_bytes(spoken("1_awb_0", "3_awb_0", "6_awb_0", rate=RATE)))
    rows, command = tab.locator("#heard li"), tab.locator("#command")
    tab.set_viewport_size({"width": width, "height": 800})
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    with studio_on(folder) as address:
        tab.goto(address)
        tab.get_by_role("link", name="put it to use").click()
        expect(command).to_be_in_viewport()
        tab.get_by_role("button", name="Listen", exact=True).click()
        expect(rows.locator(".said")).to_have_text(
            ["one", re.compile("^no word; nearest: (one|six)$"), "six"]
        )
        with tab.expect_request(re.compile(r"listening\?.*anywhere")):
            tab.get_by_role("switch", name="Anywhere").check()
        expect(tab.locator("#anywhere-note")).to_contain_text("Too short")
        expect(command).to_contain_text("--anywhere")

        tab.get_by_label("What one does").select_option(label="Wake word")
        tab.get_by_label("What six does").select_option(label="Run a command")
        expect(tab.locator("#actions-note")).to_contain_text("until you type its command")
        line = f'printf "$RECOGNIZER_WORD" > {shlex.quote(str(log))}'
        tab.get_by_label("The command for six").press_sequentially(line)  # its letters are no shortcuts
        expect(tab.locator("#listen-label")).to_have_text("Stop listening")
        expect(command).to_contain_text("done")
        expect(tab.locator("#actions-note")).to_be_empty()
        assert not too_wide(tab)
        picture(tab, f"use-{width}")
        rows.get_by_role("button", name=re.compile("^I said (one|six)$")).click()
        expect(tab.locator("#badge")).to_have_text("Out of date")
        assert len(load_corpus(folder)) == len(load_corpus(trained_folder)) + 1

        tab.reload()
        expect(command).to_have_text(re.compile("--wake one --on six .* --anywhere$"))
        expect(tab.locator("#use-stale")).to_be_visible()
        tab.get_by_role("button", name="Copy").click()
        expect(tab.locator("#copy")).to_have_text("Copied")
        copied = tab.evaluate("navigator.clipboard.readText()")
        tab.get_by_label("Also send all that is heard to").fill("home")
        expect(tab.locator("#command-fault")).to_contain_text("must begin with")
        tab.get_by_label("In Home Assistant").check()
        tab.get_by_role("switch", name="another machine").check()
        expect(command).to_have_text(re.compile("recognizer serve .* --wake one --uri tcp://0.0.0.0:10400 "))
        picture(tab, f"serve-{width}")
    run_in_a_new_terminal(copied, microphone)
    assert log.read_text() == "six"


def test_on_a_phone_a_second_press_changes_nothing_and_undo_is_at_hand(tab, corpus_of):
    folder = corpus_of(
        *(f"{word}/{speaker}/{n}.wav" for word in "abc" for speaker in ("ann", "bob") for n in range(7))
    )
    counts, notice = tab.locator("#words .count"), tab.locator("#notice")
    tab.set_viewport_size(PHONE)
    with studio_on(folder) as address:
        tab.goto(address)
        move, delete = (tab.get_by_label(f"{verb} take 14").bounding_box() for verb in ("Move", "Delete"))
        assert min(move["width"], delete["height"]) >= 44 and delete["x"] - move["x"] - move["width"] >= 8
        tab.get_by_label("Delete take 14").dblclick(delay=150)
        expect(notice).to_contain_text("Deleted take 14 of “a”")
        expect(notice).to_be_in_viewport()
        expect(tab.get_by_label("Delete take 13")).to_be_focused()
        assert not too_wide(tab)
        picture(tab, "notice", whole=False)
        tab.wait_for_timeout(DOUBLE_MS)  # scrolling may bring the next button to the same place
        tab.get_by_role("button", name="Delete word").dblclick(delay=150)
        expect(notice).to_contain_text("Deleted “a” and its 13 takes")
        tab.wait_for_timeout(DOUBLE_MS)
        notice.get_by_role("button", name="Undo").dblclick(delay=150)
        expect(counts).to_have_text(["13", "14", "14", "0"])

        tab.get_by_label("Page", exact=True).fill("2")
        tab.keyboard.press("Enter")
        expect(tab.locator("#takes b")).to_have_text(["Take 1"])
        tab.get_by_label("Find a take").fill("c/bob/3")
        expect(tab.locator("#takes .source")).to_have_text(["“c” · bob · c/bob/3.wav"])
    assert len(load_corpus(folder)) == 41


def test_enter_opens_a_word_of_a_long_list_and_plus_adds_one(tab, corpus_of):
    with studio_on(corpus_of("alligator/1.wav", *(f"a{n}/1.wav" for n in range(16)))) as address:
        tab.goto(address)
        expect(tab.locator("#word")).to_have_text("a0")
        tab.locator("#word-input").press_sequentially("alliga\n")
        expect(tab.locator("#word")).to_have_text("alligator")
        tab.get_by_role("button", name="Add", exact=True).click()
        expect(tab.locator("#notice")).to_contain_text("Added “alliga”")


def test_a_recording_that_ends_short_says_why(tab, microphone, tmp_path, spoken):
    five, alert = tab.locator("#record-five"), tab.get_by_role("alert")
    microphone.write_bytes(wav_bytes(spoken(*["6_awb_0"] * 4, rate=RATE)))
    with studio_on(tmp_path) as address:
        tab.goto(address)
        type_words(tab, "six")
        five.click()
        expect(five).to_contain_text("Speak: 2 of 5")
        tab.get_by_role("button", name="Rename").click()
        expect(five).to_contain_text("Record five")
        tab.get_by_label("New name").fill("6")
        tab.get_by_label("New name").press("Enter")
        expect(tab.locator("#words bdi")).to_have_text(["6", "Not a word"])

        microphone.write_bytes(wav_bytes(Sound(np.random.default_rng(0).normal(0, 0.02, 10 * RATE), RATE)))
        five.click()
        expect(alert).to_contain_text("Recorded 0 of 5. No word with a pause after it")
    tab.locator("#record").click()
    expect(alert).to_contain_text("Is recognizer studio still running?")


def test_each_file_gets_its_answer_also_while_training_runs(tab, trained_folder, tmp_path):
    shutil.copytree(trained_folder, folder := tmp_path / "words")
    with studio_on(folder) as address:
        tab.goto(address)
        tab.get_by_role("slider").press("End")
        tab.reload()
        expect(tab.locator("#command")).to_contain_text("--threshold 1")
        tab.set_input_files("#trial-file", digit_file(7, "awb_0"))
        expect(tab.locator("#what-next")).to_contain_text("keep it as a take and train again")
        drop_on(tab, "#try-panel", "notes.txt", b"no sound here, only text")
        expect(tab.get_by_role("alert")).to_contain_text("notes.txt")
        expect(tab.locator("#answer")).to_be_hidden()
        tab.get_by_role("button", name="Reset").click()

        running = {"running": True, "stage": "Training", "share": 0.5, "notes": []}
        tab.route("**/api/training*", lambda route: route.fulfill(json=running))
        tab.locator("#train").click()
        expect(tab.locator("#old-model")).to_be_visible()
        tab.set_input_files("#trial-file", [digit_file(digit, "awb_0") for digit in (1, 3, 6)])
        expect(tab.locator("#tried bdi")).to_have_text(["one", "no word", "six"])
        tab.locator("#tried button").nth(1).click()
        picture(tab, "tried")


def test_typed_templates_outlive_undo_and_another_programs_text_is_told_of(tab, tmp_path):
    editor, file = tab.locator("#templates"), tmp_path / "_sentences_/sentences.yaml"
    with studio_on(tmp_path) as address:
        tab.goto(f"{address}?sentences")
        expect(tab.locator("#samples li")).to_have_count(6)
        editor.fill("mine")
        tab.locator("#save").click()
        tab.locator("#notice-undo").click()
        expect(tab.locator("#notice")).to_contain_text("Took back saving")
        expect(editor).to_have_value("mine")
        expect(tab.locator("#changed")).to_be_hidden()
        file.write_text("theirs")
        tab.reload()
        expect(tab.locator("#changed")).to_be_visible()
        for button, text in {"Show the saved text": "theirs", "Back to what I typed": "mine"}.items():
            tab.get_by_role("button", name=button).click()
            expect(editor).to_have_value(text)
            tab.wait_for_timeout(DOUBLE_MS)


def test_from_templates_to_an_action_for_an_intent(tab, microphone, tmp_path):
    editor, folder, log = tab.locator("#templates"), tmp_path / "words", tmp_path / "log"
    wanted = "turn on the kitchen light"
    said = next(synthetic_clips([wanted], voices=1)).load().at(RATE)
    said = np.pad(said, (RATE, 2 * RATE))
    microphone.write_bytes(wav_bytes(Sound(said + np.random.default_rng(0).normal(0, 1e-3, len(said)), RATE)))
    with studio_on(folder) as address:
        tab.set_viewport_size(PHONE)
        tab.goto(address)
        tab.get_by_role("link", name="Sentences").click()
        expect(tab.locator("#sentence-count")).to_have_text("18 sentences of 23 words, for 2 intents")
        text = "# 💡 <b>\n" + editor.input_value().replace("1..10", "2..3")
        editor.fill(text.replace("{room}", "{rom}"))
        expect(tab.locator("#fault")).to_contain_text(re.compile("Line 11 .*did you mean room"))
        tab.reload()
        expect(tab.locator("#mirror mark")).to_have_text('"turn {state} the {rom} light[s]"')
        picture(tab, "fault", whole=False)
        editor.fill(text)
        expect(tab.locator("#samples li")).to_have_count(6)
        tab.locator("#train").dblclick()
        expect(tab.locator("#badge")).to_have_text("Up to date")

        tab.get_by_role("button", name="Listen", exact=True).click()
        expect(tab.locator("#latest .meaning > *")).to_have_text(["Light", "room: kitchen", "state: on"])
        tab.get_by_role("button", name="Fix").click()
        tab.get_by_label("The sentence that was said").fill("turn on the cellar light")
        tab.keyboard.press("Enter")
        expect(tab.get_by_role("alert")).to_contain_text("no sentence of the templates")
        tab.get_by_label("The sentence that was said").fill(wanted.title())
        tab.get_by_role("button", name="Keep as a take").click()
        expect(tab.locator("#words bdi")).to_have_text([wanted])
        expect(tab.locator("#heard .badge")).to_be_visible()
        expect(tab.locator("#badge")).to_have_text("Out of date")
        assert not too_wide(tab)
        picture(tab, "sentences-360")
        tab.keyboard.press("Escape")

        tab.set_viewport_size({"width": 1440, "height": 900})
        tab.locator("#train").click()
        expect(tab.locator("#model")).to_contain_text("from the templates and 1 recording")
        tab.set_input_files("#trial-file", microphone)
        expect(tab.locator("#meaning:visible")).to_contain_text("room: kitchen")
        tab.get_by_label("What Light does").select_option(label="Run a command")
        tab.get_by_label("The command for Light").fill(f'printf "$RECOGNIZER_SLOT_ROOM" > {log}')
        expect(tab.locator("#command")).to_contain_text("--on Light")
        picture(tab, "sentences-1440")
        run_in_a_new_terminal(tab.locator("#command").inner_text(), microphone)
    assert log.read_text() == "kitchen"


@pytest.fixture
def stalling_hub(tmp_path):
    """The environment of a program whose download stalls after 40 MB; and an event that then breaks it."""
    weights, broken = WEIGHTS[DEFAULT], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(403 if broken.is_set() else 200)
            self.send_header("X-Repo-Commit", weights.revision)
            self.send_header("ETag", weights.digest)
            self.send_header("Content-Length", "0" if broken.is_set() else str(weights.size))
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            if not broken.is_set():
                self.wfile.write(bytes(40 << 20))
                broken.wait(60)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        others = {name: value for name, value in os.environ.items() if not re.match("HF_|RECOGNIZER_", name)}
        own = {"HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}", "HF_HOME": str(tmp_path / "hf")}
        yield others | own | {"no_proxy": "127.0.0.1"}, broken
        broken.set()
        server.shutdown()


def test_the_first_download_shows_its_progress_and_what_to_do_if_it_fails(tab, tmp_path, stalling_hub):
    environment, broken = stalling_hub
    with studio_on(tmp_path / "words", environment) as address:
        tab.goto(address)
        type_words(tab, "six")
        expect(tab.locator("#word")).to_have_text("six")
        tab.set_input_files("#take-files", [digit_file(6, voice) for voice in VOICES])
        expect(tab.locator("#takes li")).to_have_count(len(VOICES))
        tab.locator("#train").click()
        expect(tab.locator("#network")).to_contain_text(re.compile(r"whisper-base: [34]\d of 290 MB"))
        picture(tab, "downloading")
        broken.set()
        expect(tab.locator("#warnings")).to_contain_text("Check the connection")
        expect(tab.locator("#warnings")).to_contain_text("recognizer download whisper-base")
        expect(tab.locator("#network")).to_be_hidden()
        expect(tab.locator("#train")).to_contain_text("Train")
        picture(tab, "download-failed")
