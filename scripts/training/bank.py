"""Single notes and drum hits, played once on each soundfont."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import numpy.typing as npt
import soundfile
from scipy.signal import resample_poly

Signal = npt.NDArray[np.float32]

RATE_HZ: int = 16000
HELD_MS: int = 4100
SLOT_MS: int = 4200
KEY_STEP: int = 3
DRUM_CHANNEL: int = 9
SOUNDFONTS: tuple[str, ...] = (
    "/usr/share/sounds/sf2/FluidR3_GM.sf2",
    "/usr/share/sounds/sf3/MuseScore_General_Lite.sf3",
)
# General MIDI programs, each with its lowest and highest key. Organs, bells and pads that sound at another
# pitch than their key, or at several, are left out.
PROGRAMS: dict[int, tuple[int, int]] = {
    0: (21, 105), 1: (22, 103), 2: (29, 96), 3: (30, 90), 4: (28, 88), 5: (33, 88), 6: (36, 86), 7: (36, 80),
    11: (53, 89), 12: (48, 90), 20: (41, 84), 22: (55, 88), 24: (40, 83), 25: (38, 83), 26: (40, 83), 27: (38, 86),
    28: (38, 76), 29: (38, 84), 30: (38, 84), 32: (28, 55), 33: (26, 60), 34: (26, 60), 35: (28, 60),
    36: (28, 55), 38: (28, 60), 40: (55, 96), 41: (48, 84), 42: (36, 76), 43: (28, 60), 45: (40, 84),
    46: (36, 92), 48: (36, 88), 52: (43, 79), 53: (43, 79), 56: (54, 84), 57: (40, 72), 58: (28, 58),
    59: (54, 82), 60: (40, 77), 64: (56, 87), 65: (49, 81), 66: (44, 76), 67: (36, 69), 68: (58, 89),
    69: (52, 81), 70: (34, 72), 71: (50, 89), 72: (74, 102), 73: (60, 96), 74: (60, 92), 75: (60, 90),
    80: (33, 90), 81: (33, 90), 105: (48, 81), 110: (55, 90), 13: (65, 98), 37: (28, 55), 44: (40, 85),
    49: (28, 85), 61: (43, 79), 79: (60, 90), 107: (50, 80), 108: (55, 85),
}  # fmt: skip
BASSES: tuple[int, ...] = (0, 0, 1, 2, 4, 32, 33, 33, 34, 35, 42, 43, 49, 57, 58, 67, 70)
KEYBOARDS: tuple[int, ...] = (0, 0, 0, 1, 1, 2, 3, 4, 5, 6, 24, 46)
GUITARS: tuple[int, ...] = (24, 25, 26, 27, 27, 27, 28, 29)


@dataclass(frozen=True)
class Bank:
    # By soundfont and program, and then by key. Only some keys are played.
    notes: dict[tuple[int, int], dict[int, Signal]]
    drums: list[Signal]


def play(soundfont: str, keys: list[tuple[int, int, int]], random: np.random.Generator) -> list[Signal]:
    """Each (channel, program, key) alone, at a peak of 1."""
    track = mido.MidiTrack()
    for channel, program, key in keys:
        track += [
            mido.Message("program_change", channel=channel, program=program),
            mido.Message("note_on", channel=channel, note=key, velocity=int(random.integers(50, 125))),
            mido.Message("control_change", channel=channel, control=120, time=HELD_MS + 20),
            mido.Message("note_off", channel=channel, note=key, time=SLOT_MS - HELD_MS - 20),
        ]
    with tempfile.TemporaryDirectory() as name:
        midi, audio = Path(name, "notes.mid"), Path(name, "notes.wav")
        mido.MidiFile(tracks=[track], ticks_per_beat=500).save(midi)
        command = ["fluidsynth", "-qni", "-R0", "-C0", f"-r{2 * RATE_HZ}", "-O", "float", "-F", str(audio)]
        subprocess.run([*command, soundfont, str(midi)], check=True, capture_output=True)
        samples = resample_poly(soundfile.read(audio, dtype="float32")[0].sum(1), 1, 2).astype(np.float32)
    sounds = []
    for slot in range(len(keys)):
        sound = samples[slot * SLOT_MS * RATE_HZ // 1000 :][: HELD_MS * RATE_HZ // 1000]
        sounds.append(sound / (np.abs(sound).max() + np.float32(1e-9)))
    return sounds


def play_soundfont(index: int) -> Bank:
    random = np.random.default_rng(index)
    keys = [(0, program, key) for program, (low, high) in PROGRAMS.items() for key in range(low, high + 2, KEY_STEP)]
    hits = [(DRUM_CHANNEL, kit, key) for kit in (0, 16, 32) for key in (*range(35, 56), 57, 59, 69, 70)]
    sounds = play(SOUNDFONTS[index], keys + hits, random)
    notes: dict[tuple[int, int], dict[int, Signal]] = {}
    for (_, program, key), sound in zip(keys, sounds[: len(keys)], strict=True):
        if sound[:RATE_HZ].std() > 0.005:
            notes.setdefault((index, program), {})[key] = sound
    return Bank(
        notes, [hit[: 2 * RATE_HZ] * np.linspace(1, 0, 2 * RATE_HZ, dtype=np.float32) for hit in sounds[len(keys) :]]
    )
