"""Instruments that play one note at a time: sampled, additive and vocal."""

from collections.abc import Callable

import numpy as np
import numpy.typing as npt
from bank import RATE_HZ, Bank, Signal
from scipy.signal import lfilter

Curve = npt.NDArray[np.float64]
# From a MIDI pitch at each sample to the sound, as long as that or shorter.
Instrument = Callable[[Curve], Signal]

TABLE_SIZE: int = 2048


def hz_of(pitch: Curve) -> Curve:
    return 440 * np.exp2((pitch - 69) / 12)


def wander(random: np.random.Generator, count: int, rate_hz: float) -> Curve:
    """Smooth noise with a deviation near 1."""
    knots = np.arange(count * rate_hz // RATE_HZ + 2)
    return np.interp(np.arange(count) * rate_hz / RATE_HZ, knots, random.standard_normal(len(knots)))


def sampled(bank: Bank, font_and_program: tuple[int, int]) -> Instrument:
    sounds = bank.notes[font_and_program]

    def play(pitch: Curve) -> Signal:
        key = min(sounds, key=lambda key: abs(key - float(pitch[0])))
        places = np.cumsum(np.exp2((pitch - key) / 12))
        places = places[places < len(sounds[key]) - 1]
        return np.interp(places, np.arange(len(sounds[key])), sounds[key]).astype(np.float32)

    return play


def oscillate(cycles: Curve, amplitudes: Curve, phases: Curve) -> Curve:
    table = np.fft.irfft(np.r_[0, amplitudes * np.exp(2j * np.pi * phases)], TABLE_SIZE) * TABLE_SIZE / 2
    return np.interp(cycles % 1 * TABLE_SIZE, np.arange(TABLE_SIZE + 1), np.r_[table, table[0]])


def additive(random: np.random.Generator, is_plain: bool = False) -> Instrument:
    """Any spectrum from a sine to a buzz. It may be held, or plucked with stretched partials."""
    most = int(random.choice([1, 2, 3, 5, 8, 12, 12, 20, 40, 80]))
    k = np.arange(1, most + 1)
    shape = k ** -random.uniform(0, 2.2) * 10 ** (random.normal(0, random.choice([0, 0.1, 0.3]), most))
    shape[1::2] *= random.choice([1, 1, 1, 1, 0.3, 0.01])
    shape[0] *= random.choice([1, 1, 1, 1, 0.3, 0.1, 0.02]) if most > 4 else 1
    if most > 2 and random.random() < 0.2:
        shape[random.integers(1, min(most, 5))] *= random.uniform(2, 10)
    if is_plain:
        shape = k ** -random.uniform(0.8, 2.2)
    is_plucked, stretch = random.random() < 0.35, 10 ** random.uniform(-5.5, -3.2)
    attack_s = 10 ** random.uniform(-2.7, -1.2)

    def play(pitch: Curve) -> Signal:
        hz = hz_of(pitch)
        cycles, seconds = np.cumsum(hz) / RATE_HZ, np.arange(len(hz)) / RATE_HZ
        amplitudes = (shape * (k * hz.max() < 0.47 * RATE_HZ))[: max(1, int(0.47 * RATE_HZ / hz.max()))]
        if is_plain or not is_plucked:
            sound = oscillate(cycles, amplitudes, random.random(len(amplitudes)))
            return (sound * np.minimum(seconds / attack_s, 1) / np.linalg.norm(amplitudes)).astype(np.float32)
        j = k[: min(len(amplitudes), 20), None]
        gains = amplitudes[: len(j), None] * (np.abs(np.sin(np.pi * j * random.uniform(0.05, 0.3))) + 0.05)
        turns = (j * np.sqrt(1 + stretch * (j * j - 1)) * cycles + random.random(j.shape)) % 1
        fading = (-(random.uniform(0.3, 4) + j * random.uniform(0, 1)) * seconds).astype(np.float32)
        waves = np.sin((2 * np.pi * turns).astype(np.float32)) * np.exp(fading)
        return ((gains.T @ waves)[0] / np.linalg.norm(gains)).astype(np.float32)

    return play


def vocal(random: np.random.Generator) -> Instrument:
    """A breathy pulse train that moves from one vowel to another."""
    size, tilt, breath = random.uniform(0.85, 1.25), random.uniform(0.8, 1.8), 10 ** random.uniform(-2.5, -0.8)

    def vowel(source: Curve) -> Curve:
        for low_hz, high_hz in ((270, 850), (800, 2300), (2300, 3100), (3300, 4000)):
            radius = np.exp(-np.pi * random.uniform(50, 200) / RATE_HZ)
            angle = 2 * np.pi * size * random.uniform(low_hz, high_hz) / RATE_HZ
            source = lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], source)
        return source / (source.std() + 1e-12)

    def play(pitch: Curve) -> Signal:
        hz = hz_of(pitch + wander(random, len(pitch), 40) * random.uniform(0, 0.12))
        k = np.arange(1, max(2, int(0.47 * RATE_HZ / hz.max())))
        source = oscillate(np.cumsum(hz) / RATE_HZ, k**-tilt, np.zeros(len(k)))
        source += breath * random.standard_normal(len(hz)) * 0.3
        share = np.linspace(0, 1, len(hz))
        attack = np.minimum(np.arange(len(hz)) / (random.uniform(0.01, 0.06) * RATE_HZ), 1)
        return (0.5 * attack * ((1 - share) * vowel(source) + share * vowel(source))).astype(np.float32)

    return play


def knock(random: np.random.Generator) -> Signal:
    """The noise of a hammer, a pick or a bow that bites, through the resonances of a body."""
    seconds = np.arange(RATE_HZ // 3) / RATE_HZ
    noise = random.standard_normal(len(seconds)) * np.exp(-seconds / random.uniform(0.004, 0.06))
    sound = np.zeros(len(seconds))
    for hz in 10 ** random.uniform(1.8, 3.4, 4):
        radius = np.exp(-np.pi * random.uniform(8, 80) / RATE_HZ)
        ring = lfilter([1], [1, -2 * radius * np.cos(2 * np.pi * hz / RATE_HZ), radius**2], noise)
        sound += random.random() * ring / ring[:1600].std()
    return (sound * np.minimum((seconds[-1] - seconds) / 0.1, 1)).astype(np.float32)


def coloured(random: np.random.Generator, sound: Signal) -> Signal:
    """As another body, pickup or microphone would give it, at the same power."""
    size = 2 ** int(np.ceil(np.log2(len(sound))))
    octaves = np.log2(np.maximum(np.fft.rfftfreq(size, 1 / RATE_HZ), 20) / 20)
    knots = np.linspace(0, 9, int(random.choice([4, 10, 30])))
    db = np.interp(octaves, knots, random.normal(0, random.uniform(0, 6), len(knots)))
    db += random.uniform(-4, 3) * octaves - random.choice([0, 0, 12]) * np.maximum(random.uniform(1, 4) - octaves, 0)
    if random.random() < 0.35:
        db += random.uniform(8, 24) * np.exp(-(((octaves - random.uniform(1.5, 7.3)) / random.uniform(0.15, 0.6)) ** 2))
    result = np.fft.irfft(np.fft.rfft(sound, size) * 10 ** (db / 20))[: len(sound)]
    return (result * sound.std() / (result.std() + 1e-12)).astype(np.float32)
