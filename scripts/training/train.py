"""Trains the note score on synthesis. Usage: train.py FEATURES_PROGRAM FOLDER [SEED [CLIPS STEPS]]"""

import json
import multiprocessing
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import network
import numpy as np
import soundfile
from bank import RATE_HZ, SOUNDFONTS, Bank, Signal, play_soundfont
from labels import SOUNDS, STARTS, labels_of
from music import Clip
from network import FEATURE_SCALE, Matrix, Rows

# Clips are also heard as if they had these rates, at which the frames differ a little.
RATES_HZ: tuple[int, ...] = (16000, 16000, 16000, 14700, 14700, 14700, 17000, 13500)
SIEVE_UNITS: tuple[int, ...] = (32,)
JUDGE_UNITS: tuple[int, ...] = (128, 64)
# The sieve lets this share of the notes through.
SIEVE_RECALL: float = 0.98
# Neighbouring frames are much alike, so the judge sees only this share of them.
KEPT_SHARE: float = 0.5
PACKAGES: tuple[str, ...] = (
    "fluidsynth", "fluid-soundfont-gm", "musescore-general-soundfont-small", "python3-numpy", "python3-scipy",
    "libopenblas0-pthread", "libfftw3-single3", "g++",
)  # fmt: skip
FINGERPRINT_AUDIO: Path = Path("testdata/phrase.flac")


@dataclass
class Shared:
    """What the workers inherit."""

    bank: Bank
    seed: int = 1
    sieve: list[Matrix] | None = None


shared = Shared(Bank({}, []))


def candidates(audio: Signal, rate_hz: int) -> tuple[Matrix, int]:
    """A row of seconds, hertz and features for each, and the number of features in the outline."""
    done = subprocess.run(
        [sys.argv[1], str(rate_hz)], input=audio.astype("<f4").tobytes(), check=True, capture_output=True
    )
    floats = np.frombuffer(done.stdout, "<f4")
    return floats[2:].reshape(-1, int(floats[0])), int(floats[1])


def examples(number: int) -> tuple[Rows, Matrix]:
    """Features and labels from one clip: for the sieve, or once there is one, for the judge."""
    random = np.random.default_rng([shared.seed, number])
    clip, rate_hz = Clip(random, shared.bank), int(random.choice(RATES_HZ))
    rows, outline = candidates(clip.audio, rate_hz)
    if shared.sieve is None:
        rows = rows[random.random(len(rows)) < KEPT_SHARE / 2, : 2 + outline]
    else:
        passes = network.forward(shared.sieve, rows[:, 2 : 2 + outline])[-1][:, 0] > 0
        rows = rows[passes & (random.random(len(rows)) < KEPT_SHARE)]
    speed = RATE_HZ / rate_hz
    labels = labels_of(clip, rows[:, 0] / speed, 69 + 12 * np.log2(rows[:, 1] * speed / 440))
    return np.round(FEATURE_SCALE * rows[:, 2:]).astype(np.int8), labels


def gather(numbers: range) -> tuple[Rows, Matrix]:
    with multiprocessing.Pool() as pool:
        parts = pool.map(examples, numbers, 50)
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def train_sieve(clips: int, steps: int, random: np.random.Generator) -> list[Matrix]:
    features, labels = gather(range(clips))
    layers = network.train(features, labels[:, [SOUNDS]], SIEVE_UNITS, steps, random)
    odds = network.forward(layers, network.unpacked(features))[-1][:, 0]
    threshold = np.quantile(odds[labels[:, SOUNDS] == 1], 1 - SIEVE_RECALL)
    layers[-1][-1] -= threshold
    print(f"the sieve lets {np.mean(odds > threshold):.0%} of the candidates through", flush=True)
    return layers


def train_judge(numbers: range, steps: int, random: np.random.Generator) -> list[Matrix]:
    features, labels = gather(numbers)
    kept = len(features) * 49 // 50
    print(f"{len(features)} candidates, of which {np.mean(labels[:, SOUNDS] == 1):.0%} are notes", flush=True)
    layers = network.train(features[:kept], labels[:kept], JUDGE_UNITS, steps, random)
    found = network.forward(layers, network.unpacked(features[kept:]))[-1] > 0
    for name, column in (("notes", SOUNDS), ("starts", STARTS)):
        right, wrong = (np.sum(found[:, column] & (labels[kept:, column] == value)) for value in (1, 0))
        recall = right / np.sum(labels[kept:, column] == 1)
        print(f"{name} in clips that were held out: precision {right / (right + wrong):.3f}, recall {recall:.3f}")
    return layers


def record(settings: dict[str, int]) -> str:
    """What the weights were made with. A test compares the fingerprint with the features as they are then."""
    versions = subprocess.run(["dpkg-query", "-W", *PACKAGES], check=True, capture_output=True, text=True).stdout
    audio, rate_hz = soundfile.read(FINGERPRINT_AUDIO, dtype="float32", always_2d=True)
    means = candidates(audio[:, 0], rate_hz)[0][:, 2:].mean(0, dtype=np.float64)
    packages = dict(line.split() for line in versions.splitlines())
    return json.dumps({**settings, "packages": packages, "feature_means": means.round(4).tolist()}) + "\n"


def main(folder: Path, seed: int = 1, clips: int = 30000, steps: int = 250000) -> None:
    shared.seed, random = seed, np.random.default_rng(seed)
    with multiprocessing.Pool() as pool:
        for played in pool.map(play_soundfont, range(len(SOUNDFONTS))):
            shared.bank.notes.update(played.notes)
            shared.bank.drums.extend(played.drums)
    shared.sieve = train_sieve(clips // 10, steps // 4, random)
    judge = train_judge(range(clips // 10, clips), steps, random)
    network.write(shared.sieve + judge, folder / "weights.inc")
    (folder / "weights.json").write_text(record({"seed": seed, "clips": clips, "steps": steps}))


if __name__ == "__main__":
    main(Path(sys.argv[2]), *map(int, sys.argv[3:]))
