"""Trains the note score on synthesis. Usage: train.py FEATURES_PROGRAM WEIGHTS_FILE [CLIPS STEPS]"""

import multiprocessing
import subprocess
import sys
from pathlib import Path

import network
import numpy as np
from bank import RATE_HZ, SOUNDFONTS, Bank, play_soundfont
from music import LENGTH, STEP, Clip, power_of
from network import FEATURE_SCALE, Matrix, Rows

SEED: int = 1
FRAME_STRIDE: int = 4
# A candidate is a note if notes at its pitch have the first share of the power, and none under the second.
SURE_SHARES: tuple[float, float] = (0.015, 0.002)
# Clips are also heard as if they had these rates, at which the frames differ a little.
RATES_HZ: tuple[int, ...] = (16000, 16000, 16000, 14700, 14700, 14700, 17000, 13500)

# Workers inherit it.
bank = Bank({}, [])


def examples(number: int) -> tuple[Rows, Matrix]:
    """The features of one clip's candidates, and whether each sounds and is still held."""
    random = np.random.default_rng([SEED, number])
    clip, rate_hz = Clip(random, bank), int(random.choice(RATES_HZ))
    audio = clip.audio[: LENGTH - number % FRAME_STRIDE].astype("<f4").tobytes()
    command = [sys.argv[1], str(rate_hz), str(FRAME_STRIDE)]
    floats = np.frombuffer(subprocess.run(command, input=audio, check=True, capture_output=True).stdout, "<f4")
    rows = floats[1:].reshape(-1, int(floats[0]))
    steps = np.minimum(rows[:, 0] * rate_hz // STEP, LENGTH // STEP - 1).astype(int)
    pitches = 69 + 12 * np.log2(rows[:, 1] * RATE_HZ / rate_hz / 440)
    power = power_of(clip.audio)
    power += 1e-5 * power.max()
    # Sounding, held, and near enough to either that it is no mistake.
    shares = np.zeros((len(rows), 3))
    for label in clip.labels:
        off, share = np.abs(pitches - label.pitch[steps]), (label.power / power)[steps]
        shares += np.c_[off < 0.5, (off < 0.5) * label.is_held[steps], off < 0.7] * share[:, None]
    sounds = np.where(shares[:, 0] > SURE_SHARES[0], 1, np.where(shares[:, 2] < SURE_SHARES[1], 0, np.nan))
    is_held = np.where(shares[:, 0] > SURE_SHARES[1], shares[:, 1] > 0.1 * shares[:, 0], np.nan)
    return np.round(FEATURE_SCALE * rows[:, 2:].clip(-2, 2)).astype(np.int8), np.c_[sounds, is_held].astype(np.float32)


def main(weights: Path, clips: int = 16000, steps: int = 400000) -> None:
    with multiprocessing.Pool() as pool:
        for played in pool.map(play_soundfont, range(len(SOUNDFONTS))):
            bank.notes.update(played.notes)
            bank.drums.extend(played.drums)
    with multiprocessing.Pool() as pool:
        parts = pool.map(examples, range(clips), 50)
    features: Rows = np.concatenate([part[0] for part in parts])
    labels: Matrix = np.concatenate([part[1] for part in parts])
    kept = len(features) * 49 // 50
    print(f"{len(features)} candidates, of which {np.mean(labels[:, 0] == 1):.0%} are notes", flush=True)
    layers = network.train(features[:kept], labels[:kept], steps, np.random.default_rng(SEED))
    network.write(layers, weights)
    found = network.forward(layers, network.unpacked(features[kept:]))[-1][:, 0] > 0
    right, wrong = (np.sum(found & (labels[kept:, 0] == value)) for value in (1, 0))
    recall = right / np.sum(labels[kept:, 0] == 1)
    print(f"on clips that were held out: precision {right / (right + wrong):.3f}, recall {recall:.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[2]), *map(int, sys.argv[3:]))
