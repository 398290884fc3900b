#!/usr/bin/python3
"""Draws the pictures of the manual into docs, and prints the worst value of each line of spurs.

Usage: make_figures.py PDFX PEERS_DIR    PEERS_DIR has Csound patches heterodyne.csd and allpass.csd that render in.wav.
It needs: scripts/packages.sh figures
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import numpy.typing as npt
import soundfile
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

Signal = npt.NDArray[np.float64]
Processor = Callable[[Signal], Signal]

ROOT: Path = Path(__file__).resolve().parents[1]
RATE_HZ: int = 48000


def processor(*command: str | Path) -> Processor:
    """A command that reads in.wav and writes out.wav."""

    def run(x: Signal) -> Signal:
        soundfile.write("in.wav", x, RATE_HZ, "FLOAT")
        subprocess.run(command, check=True, capture_output=True)
        return soundfile.read("out.wav")[0]

    return run


def shaper(pdfx: Path, *flags: str) -> Processor:
    return processor(pdfx, "process", "in.wav", "out.wav", "--d", "0.1", *flags)


def csound(patch: Path, seconds: int) -> Processor:
    Path(patch.name).write_text(re.sub(r"(?m)^i ?1 0 \d+", f"i1 0 {seconds}", patch.read_text()))
    return processor("csound", "-d", "-m0", "-f", "-W", "-o", "out.wav", patch.name)


def spurs_db(y: Signal, pitch_hz: float) -> float:
    """The power off the harmonics over that on them, from 20 Hz to 20 kHz, in the middle of a steady note."""
    size = 65536
    power = np.abs(np.fft.rfft(y[(len(y) - size) // 2 :][:size] * np.kaiser(size, 22))) ** 2
    hz = np.fft.rfftfreq(size, 1 / RATE_HZ)
    is_on = np.abs(hz - pitch_hz * np.round(hz / pitch_hz)) < 8 * RATE_HZ / size
    is_heard = (hz > 20) & (hz < 20000)
    return float(10 * np.log10(power[is_heard & ~is_on].sum() / power[is_heard & is_on].sum()))


def draw_spurs(pdfx: Path, peers: Path) -> None:
    duration_s = 3
    seconds = np.arange(duration_s * RATE_HZ) / RATE_HZ
    pitches_hz = 41.2 * 1.0007 * 2 ** (np.arange(81) / 12)
    figure, panels = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
    for method, panel in zip(("heterodyne", "allpass"), panels, strict=False):
        lines: dict[str, Processor] = {
            "Csound patch": csound(peers / f"{method}.csd", duration_s),
            "pdfx --oversample 1": shaper(pdfx, "--method", method, "--oversample", "1"),
            "pdfx": shaper(pdfx, "--method", method),
        }
        for (label, run), colour in zip(lines.items(), ("tab:orange", "tab:gray", "tab:blue"), strict=False):
            levels_db = [spurs_db(run(0.5 * np.sin(2 * np.pi * hz * seconds)), hz) for hz in pitches_hz]
            panel.semilogx(pitches_hz, levels_db, ".-", color=colour, label=label)
            print(f"{method}, {label}: worst {max(levels_db):.1f} dB, median {np.median(levels_db):.1f} dB")
        ticks_hz = [50, 100, 200, 500, 1000, 2000, 4000]
        panel.set_xticks(ticks_hz, map(str, ticks_hz))
        panel.set(title=method, xlabel="pitch (Hz)")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("power off the harmonics (dB)")
    panels[1].legend(loc="center right", bbox_to_anchor=(1, 0.45))
    figure.savefig(ROOT / "docs/spurs.png", dpi=90)


def strummed_triad() -> Signal:
    seconds = np.arange(3 * RATE_HZ) / RATE_HZ
    chord = np.zeros_like(seconds)
    for start_s, pitch_hz in ((0.2, 261.63), (0.6, 329.63), (1.0, 392.0)):
        age_s = np.maximum(seconds - start_s, 0)
        for k in range(1, 6):
            chord += (
                np.sin(2 * np.pi * k * pitch_hz * age_s) * np.exp(-0.4 * k * age_s) * np.minimum(100 * age_s, 1) / k**2
            )
    return 0.2 * chord * np.minimum(10 * seconds[::-1], 1)


def draw_spectrograms(name: str, sounds: dict[str, Signal], top_hz: float, end_s: float, size: int) -> None:
    figure, panels = plt.subplots(1, len(sounds), figsize=(10, 3.6), sharey=True, layout="constrained")
    for (title, y), panel in zip(sounds.items(), panels, strict=False):
        floor = 1e-7 * np.random.default_rng(1).standard_normal(len(y))
        panel.specgram(
            y + floor, size, RATE_HZ, noverlap=size * 7 // 8, window=np.blackman(size), cmap="magma", vmin=-95, vmax=-30
        )
        panel.set(title=title, xlabel="time (s)", xlim=(0.05, end_s), ylim=(0, top_hz))
    panels[0].set_ylabel("frequency (Hz)")
    figure.savefig(ROOT / "docs" / name, dpi=90)


def draw_chord(pdfx: Path) -> None:
    x = strummed_triad()
    sounds = {"C, E and G": x, "with one pitch": shaper(pdfx, "--notes", "one")(x), "note by note": shaper(pdfx)(x)}
    draw_spectrograms("chord.png", sounds, top_hz=3000, end_s=2.95, size=4096)


def draw_pluck(pdfx: Path) -> None:
    x = strummed_triad()
    plucked = processor(pdfx, "process", "in.wav", "out.wav", "--preset", "pluck")
    replaced = processor(pdfx, "process", "in.wav", "out.wav", "--preset", "cz_lead")
    sounds = {"three soft notes": x, "--preset pluck": plucked(x), "--preset cz_lead": replaced(x)}
    draw_spectrograms("pluck.png", sounds, top_hz=8000, end_s=1.8, size=1024)


def program(name: str) -> str:
    return shutil.which(name) or sys.exit(f"{name} is missing. Run: scripts/packages.sh figures")


def draw_page(pdfx: Path) -> None:
    shutil.copy(ROOT / "testdata/note.wav", ".")
    varied = ("--vary", "d=0.05,0.2", "--vary", "method=heterodyne,allpass")
    subprocess.run([pdfx, "audition", "note.wav", "-o", "page.html", *varied], check=True)
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in (
        "--headless",
        "--window-size=1000,860",
        "--disable-background-networking",
        "--disable-component-update",
    ):
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(service=Service(program("chromedriver")), options=options) as browser:
        browser.get(Path("page.html").resolve().as_uri())
        WebDriverWait(browser, 30).until(lambda _: browser.find_element(By.ID, "time").text)
        webdriver.ActionChains(browser).send_keys("1").pause(0.5).perform()
        browser.save_screenshot(str(ROOT / "docs/audition.png"))


def main(pdfx: Path, peers: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        draw_chord(pdfx)
        draw_pluck(pdfx)
        draw_page(pdfx)
        draw_spurs(pdfx, peers)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
