"""Writes the listener's training music to standard output. Usage: make_clips.py CLIPS [DRILLS]

Each clip is its rate and its samples as 32-bit floats, and then its labels as bytes.
"""

import multiprocessing
import sys

import instruments
import numpy as np
from bank import SOUNDFONTS, Bank, play_soundfont
from drills import Drill
from labels import labels_of
from music import STRING_SETS, STRINGS, Clip

# The workers inherit it.
bank = Bank({}, [])


def clip_bytes(number: int) -> bytes:
    """Drills have numbers under 0."""
    clip = (
        Clip(np.random.default_rng([1, number]), bank)
        if number >= 0
        else Drill(np.random.default_rng([3, -number]), bank)
    )
    # The listener's clock starts with the first sound.
    clip.audio[0] = clip.audio[0] if abs(clip.audio[0]) > 1e-11 else 1e-11
    return np.r_[clip.rate_hz, clip.audio].astype("<f4").tobytes() + labels_of(clip).tobytes()


def main(clips: int, drills: int = 0) -> None:
    with multiprocessing.Pool() as pool:
        for played in pool.map(play_soundfont, range(len(SOUNDFONTS))):
            bank.notes.update(played.notes)
            bank.drums.extend(played.drums)
        for number, sounds in enumerate(pool.map(instruments.strings, range(STRING_SETS))):
            bank.notes[STRINGS, number] = sounds
    with multiprocessing.Pool() as pool:
        for clip in pool.imap(clip_bytes, range(-drills, clips), 20):
            sys.stdout.buffer.write(clip)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
