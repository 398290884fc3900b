"""The audition page in headless Chromium. Usage: page_test.py FOLDER_WITH_PDFX"""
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
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

NOTE = Path(__file__).resolve().parents[2] / "testdata" / "note.wav"
NAME = "<img src=x onerror=alert(1)><!-- <script>'$(touch run)\" &amp;.wav"


def shell(command):
    return subprocess.run(command, shell=True, check=True, capture_output=True, executable="bash").stdout


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = tempfile.TemporaryDirectory()
        os.chdir(cls.folder.name)
        shell(f"sox '{NOTE}' -b 16 note.wav repeat 3")
        os.rename("note.wav", NAME)
        shell("pdfx audition ./*.wav -o page.html --gain-db -6 --vary d=0.05,0.2 --vary method=heterodyne,allpass")
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
                     "--disable-component-update", "--disable-sync", *(["--no-sandbox"] if os.geteuid() == 0 else [])):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        cls.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)

    @classmethod
    def tearDownClass(cls):
        cls.browser.quit()
        cls.folder.cleanup()

    def setUp(self):
        self.browser.get(Path("page.html").resolve().as_uri())
        self.wait_for(lambda: self.text("time"))

    def tearDown(self):
        self.assertEqual(self.browser.get_log("browser"), [])

    def wait_for(self, condition):
        WebDriverWait(self.browser, 30).until(lambda _: condition())

    def text(self, name):
        return self.browser.find_element(By.ID, name).get_attribute("textContent")

    def press(self, keys):
        webdriver.ActionChains(self.browser).send_keys(keys).perform()

    def player(self, expression):
        return self.browser.execute_script("return player." + expression)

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
        self.wait_for(lambda: [gain > 0.01 for gain in self.player("voices.map((voice) => voice.gain.gain.value)")] == [False] * 4 + [True])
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

    def test_it_fits_a_phone(self):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": True})
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 360)


if __name__ == "__main__":
    os.environ["PATH"] = os.path.abspath(sys.argv.pop(1)) + os.pathsep + os.environ["PATH"]
    unittest.main()
