"""Writes the benchmark's input to standard output, as 48 kHz float32: half-second harmonic notes with vibrato.

Usage: benchmark_input.py COUNT [SEMITONES...]    With semitones, each is a chord of those steps.
"""

import sys

import numpy as np
import numpy.typing as npt

RATE_HZ: int = 48000


def note(pitch_hz: float, phases_rad: npt.NDArray[np.float64]) -> npt.NDArray[np.float64]:
    seconds = np.arange(RATE_HZ // 2) / RATE_HZ
    angle = 2 * np.pi * np.cumsum(pitch_hz * (1 + 0.01 * np.sin(2 * np.pi * 5.5 * seconds))) / RATE_HZ
    wave = sum(np.sin(k * angle + phase) / k for k, phase in enumerate(phases_rad, start=1))
    return 0.2 * wave * np.minimum(1, np.minimum(seconds, 0.5 - seconds) / 0.02)


def main(count: int, semitones: list[int]) -> None:
    random = np.random.default_rng(1)
    for _ in range(count):
        root_hz = 80 * (900 / 80) ** random.random()
        notes = [note(root_hz * 2 ** (step / 12), 2 * np.pi * random.random(8)) for step in semitones]
        sys.stdout.buffer.write(np.mean(notes, axis=0).astype("<f4").tobytes())


if __name__ == "__main__":
    main(int(sys.argv[1]), [int(step) for step in sys.argv[2:]] or [0])
