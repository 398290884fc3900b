"""The audition page in headless Chromium and Firefox. Usage: page_test.py FOLDER_WITH_PDFX"""

import base64
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

NOTE = Path(__file__).resolve().parents[2] / "testdata" / "note.wav"
NAME = "<img src=x onerror=alert(1)><!-- <script>'$(touch run)\" &amp;.wav"


def shell(command):
    return subprocess.run(command, shell=True, check=True, capture_output=True, executable="bash").stdout


class Page:
    """The tests, for each browser below."""

    @classmethod
    def setUpClass(cls):
        cls.folder = tempfile.TemporaryDirectory()
        os.chdir(cls.folder.name)
        shell(f"sox '{NOTE}' -b 16 note.wav repeat 3")
        os.rename("note.wav", NAME)
        shell("pdfx audition ./*.wav -o page.html --gain-db -6 --vary d=0.05,0.2 --vary method=heterodyne,allpass")
        shell(f"mkdir a b; sox '{NOTE}' -e float a/take.wav repeat 6 norm -1; cp a/take.wav b/take.wav")
        shell("pdfx audition a/take.wav b/take.wav -o two.html --method filter --vary gain_db=0,6,12")
        shell(
            "pdfx audition a/take.wav -o grid.html --duration 1 --vary d=0.1,0.15,0.2,0.25,0.3,0.35"
            " --vary mix=0.4,0.6,0.8,1"
        )
        shell("pdfx audition a/take.wav -o four.html --duration 1 --vary d=0.05,0.2 --vary method=heterodyne,allpass")
        cls.browser = cls.start()

    @classmethod
    def tearDownClass(cls):
        cls.browser.quit()
        cls.folder.cleanup()

    def setUp(self):
        self.resize(1000)
        self.open("page.html")

    def open(self, name):
        self.browser.get(Path(name).resolve().as_uri())
        self.browser.execute_script(
            "window.errors = []; for (const kind of ['error', 'unhandledrejection'])"
            " addEventListener(kind, (event) => errors.push(String(event.message ?? event.reason)))"
        )
        self.wait_for(lambda: self.text("time"))

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def choose(self, index):
        Select(self.find("#clips")).select_by_index(index)
        self.wait_for(lambda: self.text("title") == "ab"[index] + "/take.wav")

    def type_loop(self, start, end):
        self.browser.execute_script("arguments[0].select()", self.find("#loop-start"))
        self.press(start + Keys.TAB + end + Keys.ENTER)

    def loop(self):
        return self.player("loopStart"), self.player("loopEnd"), self.player("isLooping")

    def is_in_view(self, selector):
        """Whether its corners are what the eye meets there, and not clipped or under something else."""
        script = (
            "const box = arguments[0].getBoundingClientRect();"
            " return [box.top + 3, box.bottom - 3].every((y) =>"
            " arguments[0].contains(document.elementFromPoint(box.left + box.width / 2, y)))"
        )
        return self.browser.execute_script(script, self.find(selector))

    def tearDown(self):
        self.assertEqual(self.browser.execute_script("return window.errors ?? []"), [])

    def wait_for(self, condition):
        WebDriverWait(self.browser, 30).until(lambda _: condition())

    def text(self, name):
        return self.browser.find_element(By.ID, name).get_attribute("textContent")

    def press(self, keys):
        webdriver.ActionChains(self.browser).send_keys(keys).perform()

    def player(self, expression):
        # In Firefox, only a script of the page sees its variables.
        script = (
            "document.head.append(Object.assign(document.createElement('script'), {text: arguments[0]}));"
            " return window.answer"
        )
        return self.browser.execute_script(script, f"window.answer = undefined; window.answer = player.{expression}")

    def test_a_name_full_of_markup_shows_as_text(self):
        self.assertEqual(self.text("title"), "./" + NAME)
        self.assertEqual(self.browser.find_elements(By.TAG_NAME, "img"), [])

    def test_switching_keeps_the_position_and_the_sources(self):
        self.press(Keys.ARROW_RIGHT * 2 + " ")
        self.wait_for(lambda: self.player("position") > 0.11 * self.player("clip.seconds"))
        started = self.player("startTime")
        self.press("4")
        time.sleep(0.1)
        self.assertEqual(self.text("label"), "d = 0.2, allpass")
        self.assertEqual((self.text("play"), self.player("startTime")), ("Stop", started))
        self.wait_for(
            lambda: (
                [gain > 0.01 for gain in self.player("voices.map((voice) => voice.gain.gain.value)")]
                == [False] * 4 + [True]
            )
        )
        self.press(" ")
        stopped = self.text("time")
        self.press("0")
        self.assertEqual((self.text("play"), self.text("time")), ("Play", stopped))

    def test_variants_are_of_one_length_and_matched_until_that_is_switched_off(self):
        self.assertEqual(len(set(self.player("buffers.map((buffer) => buffer.length)"))), 1)
        self.assertAlmostEqual(self.player("gainOf(3) / player.gainOf(0)"), 2, delta=0.4)
        self.press("m")
        self.assertEqual(self.player("gainOf(3)"), 1)

    def test_the_keyboard_sets_a_loop(self):
        self.press(Keys.ARROW_RIGHT * 5 + "[" + Keys.ARROW_RIGHT * 5 + "]")
        self.assertAlmostEqual(self.player("loopStart / player.clip.seconds"), 0.25)
        self.assertAlmostEqual(self.player("loopEnd / player.clip.seconds"), 0.5)

    def test_the_copied_command_reproduces_the_variant(self):
        self.browser.execute_script("navigator.clipboard.writeText = async (text) => { window.copied = text; }")
        self.press("2c")
        shell(self.browser.execute_script("return window.copied"))
        Path("shown.flac").write_bytes(base64.b64decode(json.loads(self.text("data"))[0]["variants"][2]["flac"]))
        shown = shell("sox shown.flac -t s16 -")
        self.assertEqual(shell("sox ./*_d_0.05_method_allpass.wav -t s16 -")[: len(shown)], shown)
        self.assertFalse(Path("run").exists())

    def test_a_loop_can_be_typed_past_the_last_and_stays_with_its_file(self):
        self.open("two.html")
        self.type_loop("1", "2")
        self.type_loop("4", "5")
        self.assertEqual(self.loop(), (4, 5, True))
        self.find("#loop").click()
        self.choose(1)
        self.choose(0)
        self.assertEqual(self.loop(), (4, 5, False))

    def test_variants_over_full_scale_keep_their_levels(self):
        self.open("two.html")
        self.assertIn("+6.0 LU", self.text("variants"))
        self.assertIn("+12.0 LU", self.text("variants"))
        self.press("m")
        peaks = self.player("clip.variants.map((variant, i) => variant.peak * player.gainOf(i))")
        self.assertAlmostEqual(peaks[3] / peaks[2], 2, delta=0.02)

    def test_files_of_one_name_get_outputs_of_their_own(self):
        self.open("two.html")
        for clip in json.loads(self.text("data")):
            shell(clip["variants"][1]["command"])
        self.assertEqual(len(list(Path().rglob("*gain_db_0.wav"))), 2)

    def test_the_chooser_agrees_with_the_page_and_leaves_the_keys_working(self):
        self.open("two.html")
        self.choose(1)
        self.browser.execute_script("arguments[0].focus()", self.find("#clips"))
        self.press("2 ")
        self.assertEqual((self.player("selected"), self.text("play")), (2, "Stop"))
        self.open("page.html")
        self.browser.back()
        self.wait_for(lambda: self.text("title") == Select(self.find("#clips")).first_selected_option.text)

    def test_the_original_has_no_command_to_copy(self):
        self.browser.execute_script(
            "window.copied = 'kept'; navigator.clipboard.writeText = async (text) => { window.copied = text; }"
        )
        self.press("0c")
        self.assertEqual(self.browser.execute_script("return window.copied"), "kept")

    def test_the_last_of_many_variants_leaves_the_picture_in_view(self):
        self.open("grid.html")
        self.find("#variants button:last-child").click()
        self.assertTrue(self.is_in_view("#play") and self.is_in_view("#timeline"))

    def test_a_click_beyond_the_loop_plays_from_there(self):
        self.open("two.html")
        self.type_loop("0.5", "1")
        self.find("#timeline").click()
        self.find("#play").click()
        self.assertGreater(self.player("position"), 0.45 * self.player("clip.seconds"))

    def test_a_region_shows_while_it_is_dragged(self):
        webdriver.ActionChains(self.browser).click_and_hold(self.find("#timeline")).move_by_offset(80, 0).perform()
        self.assertAlmostEqual(self.find("#region").size["width"], 80, delta=5)
        webdriver.ActionChains(self.browser).release().perform()

    def test_space_presses_a_focused_button(self):
        self.find("#match").send_keys(" ")
        self.assertEqual((self.player("matchesLoudness"), self.text("play")), (False, "Play"))

    def test_a_phone_shows_all_of_a_small_grid(self):
        self.resize(390)
        self.open("four.html")
        for cell in range(1, 6):
            self.assertTrue(self.is_in_view(f"#variants button:nth-child({cell})"), cell)

    def test_space_stops_after_a_click_and_a_digit(self):
        self.press(" ")
        self.find("#variants button:nth-child(3)").click()
        self.press("0 ")
        self.assertEqual((self.player("selected"), self.text("play")), (0, "Play"))

    def test_the_choice_stays_in_view(self):
        for width in (1000, 390):
            self.resize(width)
            self.open("grid.html")
            self.press(Keys.ARROW_DOWN * 24)
            self.assertTrue(self.is_in_view("#variants button:last-child"), width)
        self.find("#variants button:last-child").click()
        for cell in range(24, 0, -1):
            webdriver.ActionChains(self.browser).key_down(Keys.SHIFT).send_keys(Keys.TAB).key_up(Keys.SHIFT).perform()
            self.assertTrue(self.is_in_view(f"#variants button:nth-child({cell})"), cell)

    def test_the_keys_work_after_a_file_or_a_loop_is_entered(self):
        self.open("two.html")
        self.choose(1)
        before = self.player("selected")
        self.press(Keys.ARROW_DOWN)
        self.assertEqual((self.player("selected"), self.text("title")), (before + 1, "b/take.wav"))
        self.type_loop("1", "2")
        self.press("3")
        self.assertEqual((self.player("selected"), self.loop()), (3, (1, 2, True)))

    def test_odd_keys_and_clicks(self):
        send = "document.dispatchEvent(new KeyboardEvent('keydown', arguments[0]))"
        self.press(Keys.ARROW_RIGHT * 5)
        self.browser.execute_script(send, {"key": "[", "altKey": True})
        self.assertAlmostEqual(self.player("loopStart / player.clip.seconds"), 0.25)
        position = self.player("position")
        self.browser.execute_script("addEventListener('contextmenu', (event) => event.preventDefault())")
        webdriver.ActionChains(self.browser).context_click(self.find("#timeline")).perform()
        self.assertEqual(self.player("position"), position)
        for is_repeat in (False, True):
            self.browser.execute_script(send, {"key": " ", "repeat": is_repeat})
        self.assertEqual(self.text("play"), "Stop")

    def test_it_fits_a_phone(self):
        self.resize(360)
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 360)
        self.assertTrue(self.find("#variants button:last-child small").is_displayed())


class InChromium(Page, unittest.TestCase):
    @staticmethod
    def start():
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in (
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            *(["--no-sandbox"] if os.geteuid() == 0 else []),
        ):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        return webdriver.Chrome(service=webdriver.chrome.service.Service(shutil.which("chromedriver")), options=options)

    def resize(self, width):
        metrics = {"width": width, "height": 700, "deviceScaleFactor": 1, "mobile": width < 500}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def tearDown(self):
        self.assertEqual(self.browser.get_log("browser"), [])


class InFirefox(Page, unittest.TestCase):
    @classmethod
    def start(cls):
        # Firefox's audio clock stands still without a device, so it gets a silent one of its own.
        socket = Path("sound").resolve()
        sound = subprocess.Popen(
            [
                "pulseaudio",
                "-n",
                "--exit-idle-time=-1",
                "--use-pid-file=no",
                "--log-level=0",
                "-L",
                "module-null-sink",
                "-L",
                f"module-native-protocol-unix socket={socket} auth-anonymous=1",
            ],
            env={"PATH": os.environ["PATH"], "HOME": os.getcwd()},
            stderr=subprocess.DEVNULL,
        )
        cls.addClassCleanup(sound.wait)
        cls.addClassCleanup(sound.kill)
        os.environ["PULSE_SERVER"] = f"unix:{socket}"
        options = webdriver.FirefoxOptions()
        options.binary_location = shutil.which("firefox-esr") or shutil.which("firefox")
        options.add_argument("--headless")
        service = webdriver.firefox.service.Service(shutil.which("geckodriver"), log_path=os.devnull)
        return webdriver.Firefox(service=service, options=options)

    def resize(self, width):
        self.browser.set_window_size(1000, 785)
        if width < 500:  # No window of Firefox is so narrow.
            Path("frame.html").write_text(f'<iframe src="page.html" width="{width}" height="700"></iframe>')
            self.browser.get(Path("frame.html").resolve().as_uri())
            self.browser.switch_to.frame(0)
            self.wait_for(lambda: self.text("time"))


if __name__ == "__main__":
    os.environ["PATH"] = os.path.abspath(sys.argv.pop(1)) + os.pathsep + os.environ["PATH"]
    unittest.main()
