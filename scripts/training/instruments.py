"""Instruments that play one note at a time: sampled, plucked, struck, additive and vocal."""

from collections.abc import Callable

import numpy as np
import numpy.typing as npt
from bank import HELD_MS, RATE_HZ, Signal
from scipy.signal import butter, lfilter, oaconvolve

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


def read_between(samples: Signal, places: Curve) -> Signal:
    whole = places.astype(np.intp)
    before = samples[whole]
    return before + (samples[whole + 1] - before) * (places - whole).astype(np.float32)


def sampled(sounds: dict[int, Signal]) -> Instrument:
    def play(pitch: Curve) -> Signal:
        key = min(sounds, key=lambda key: abs(key - float(pitch[0])))
        places = np.cumsum(np.exp2((pitch - key) / 12))
        return read_between(sounds[key], places[places < len(sounds[key]) - 1])

    return play


def strings(number: int) -> dict[int, Signal]:
    """A guitar, bass or piano that no soundfont has. Its partials are stretched, beat, and fade at their own pace."""
    random, seconds = (
        np.random.default_rng([2, number]),
        np.arange(HELD_MS * RATE_HZ // 1000, dtype=np.float32) / RATE_HZ,
    )
    low, high = ((38, 86), (38, 86), (26, 62), (21, 105))[number % 4]
    is_piano = low == 21
    slope, pickup, cut_hz = random.uniform(0.3, 1.6), random.uniform(0.04, 0.27), random.choice([20, 60, 130, 250])
    stretch, damping = 10 ** random.uniform(-5, -3.9), 10 ** random.uniform(-0.6, 0.4)
    sounds = {}
    for key in range(low, high + 2, 4):
        hz = 440 * 2 ** ((key - 69) / 12)
        k = np.arange(1, 41)
        stiffness = 1e-4 * (1.5 + 2 ** ((key - 52) / 8)) if is_piano else stretch * random.uniform(0.5, 2)
        partials_hz = hz * k * np.sqrt((1 + stiffness * k * k) / (1 + stiffness))
        gains = k**-slope * (np.abs(np.sin(np.pi * k * random.uniform(0.08, 0.3))) + 0.05)
        gains *= (1 if is_piano else np.abs(np.sin(np.pi * k * pickup)) + 0.08) * 10 ** random.normal(0, 0.2, len(k))
        gains /= np.hypot(1, (cut_hz / partials_hz) ** 2) * np.hypot(1, (partials_hz / random.uniform(700, 4000)) ** 2)
        sound = np.zeros(len(seconds), np.float32)
        for partial_hz, gain in zip(partials_hz[partials_hz < 0.47 * RATE_HZ], gains, strict=False):
            decay = damping * (0.5 + partial_hz / 700) * 10 ** random.normal(0, 0.25)
            # The string swings in two planes.
            for share, pace in ((1, 1.6), (random.uniform(0, 0.8), 0.5)):
                turns = np.float32(partial_hz * (1 + random.normal(0, 5e-4))) * seconds + np.float32(random.random())
                wave = np.sin(np.float32(2 * np.pi) * (turns - np.floor(turns)))
                sound += np.float32(share * gain) * wave * np.exp(np.float32(-pace * decay) * seconds)
        sound *= np.minimum(seconds / np.float32(random.uniform(0.001, 0.006)), 1)
        sounds[key] = sound / np.abs(sound).max()
    return sounds


def bar(random: np.random.Generator) -> Instrument:
    """A struck bar or tine, whose higher modes are no harmonics and no notes."""
    ratios = np.array(
        ((1, 2.756, 5.404, 8.933), (1, 3.95, 9.6, 17), (1, 3.02, 6.3, 10), (1, 6.27, 17.5, 34))[
            random.choice(4, p=(0.5, 0.2, 0.15, 0.15))
        ]
    )
    ratios[1:] *= 1 + random.normal(0, 0.01, 3)
    gains = 10 ** (np.r_[0, np.cumsum(random.uniform(-9, 1, 3)) - 2] / 20)
    decays = 10 ** random.uniform(-0.2, 0.8) * ratios ** random.uniform(0.7, 1.4)

    def play(pitch: Curve) -> Signal:
        hz = hz_of(pitch)
        cycles, seconds = np.cumsum(hz) / RATE_HZ, np.arange(len(hz), dtype=np.float32) / RATE_HZ
        sound = np.zeros(len(hz), np.float32)
        for ratio, gain, decay in zip(ratios[ratios * hz[0] < 0.47 * RATE_HZ], gains, decays, strict=False):
            wave = np.sin((2 * np.pi * ((ratio * cycles + random.random()) % 1)).astype(np.float32))
            sound += np.float32(gain) * wave * np.exp(np.float32(-decay) * seconds)
        return sound * np.minimum(seconds / np.float32(0.003), 1)

    return play


def doubled(random: np.random.Generator, instrument: Instrument) -> Instrument:
    """Two reeds or strings on each note, a little apart, so that they beat."""
    apart, share = random.uniform(0.02, 0.14), np.float32(min(random.uniform(0.4, 1.5), 1))

    def play(pitch: Curve) -> Signal:
        one, other = instrument(pitch - apart), instrument(pitch + apart)
        return one[: len(other)] + share * other[: len(one)]

    return play


def oscillate(cycles: Curve, amplitudes: Curve, phases: Curve) -> Signal:
    table = np.fft.irfft(np.r_[0, amplitudes * np.exp(2j * np.pi * phases)], TABLE_SIZE) * TABLE_SIZE / 2
    return read_between(np.r_[table, table[:2]].astype(np.float32), (cycles - np.floor(cycles)) * TABLE_SIZE)


def additive(random: np.random.Generator, is_plain: bool = False) -> Instrument:
    """Any spectrum from a sine to a buzz. It may be held, or plucked with stretched partials."""
    most = int(random.choice([1, 1, 2, 3, 4, 6, 8, 8, 12, 12, 20, 40, 80]))
    k = np.arange(1, most + 1)
    shape = k ** -random.uniform(0, 2.2) * 10 ** (random.normal(0, random.choice([0, 0.1, 0.3]), most))
    shape[1::2] *= random.choice([1, 1, 1, 1, 0.3, 0.01])
    shape[0] *= random.choice([1, 1, 1, 1, 0.3, 0.1, 0.04, 0.01]) if most > 4 else 1
    if most > 2 and random.random() < 0.2:
        shape[random.integers(1, min(most, 5))] *= random.uniform(2, 10)
    if is_plain:
        shape = k ** -random.uniform(0.8, 2.2)
    attack_s, decay = 10 ** random.uniform(-3.3, -1.3), random.choice([0, 0, 1]) * 10 ** random.uniform(-0.3, 0.8)
    # Under a bow or a breath, the balance of the partials never holds still.
    other = shape * 10 ** random.normal(0, 0.35, most) if not is_plain and random.random() < 0.5 else None

    def play(pitch: Curve) -> Signal:
        hz = hz_of(pitch)
        cycles, seconds = np.cumsum(hz) / RATE_HZ, np.arange(len(hz), dtype=np.float32) / RATE_HZ
        count = min(max(1, int(0.47 * RATE_HZ / hz.max())), most)
        sound = oscillate(cycles, shape[:count], random.random(count))
        if other is not None:
            sound += wander(random, len(hz), random.uniform(1, 12)) * oscillate(
                cycles, other[:count] / 3, random.random(count)
            )
        level = np.minimum(seconds / np.float32(attack_s), 1) * np.exp(np.float32(-decay) * seconds)
        return sound * level / np.float32(np.linalg.norm(shape[:count]))

    return play


def vocal(random: np.random.Generator) -> Instrument:
    """A breathy pulse train that moves from one vowel to another."""
    size, tilt, breath = random.uniform(0.85, 1.25), random.uniform(0.8, 1.8), 10 ** random.uniform(-2.5, -0.8)

    # A telephone takes the first partials away.
    is_thin = random.random() < 0.25
    thinning = butter(4, random.uniform(200, 500), "highpass", fs=RATE_HZ)

    def vowel(source: Signal) -> Signal:
        source = lfilter(*thinning, source) if is_thin else source
        for low_hz, high_hz in ((270, 850), (800, 2300), (2300, 3100), (3300, 4000)):
            radius = np.exp(-np.pi * random.uniform(50, 200) / RATE_HZ)
            angle = 2 * np.pi * size * random.uniform(low_hz, high_hz) / RATE_HZ
            source = lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], source)
        return source / (source.std() + 1e-12)

    def play(pitch: Curve) -> Signal:
        hz = hz_of(pitch + wander(random, len(pitch), 40) * random.uniform(0, 0.12))
        k = np.arange(1, max(2, int(0.47 * RATE_HZ / hz.max())))
        source = oscillate(np.cumsum(hz) / RATE_HZ, k**-tilt, np.zeros(len(k)))
        # A creaky voice makes every second period unlike the first.
        source *= 1 + random.choice([0, 0, 0, 0.3]) * wander(random, len(hz), 5).clip(0, 1.5) * np.sin(
            np.pi * np.cumsum(hz) / RATE_HZ
        )
        source += breath * random.standard_normal(len(hz)) * 0.3
        share = np.linspace(0, 1, len(hz))
        attack = np.minimum(np.arange(len(hz)) / (random.uniform(0.01, 0.06) * RATE_HZ), 1)
        attack *= 10 ** (random.choice([0, 0.15, 0.3]) * wander(random, len(hz), 6))
        return (0.5 * attack * ((1 - share) * vowel(source) + share * vowel(source))).astype(np.float32)

    return play


def body(random: np.random.Generator, is_hollow: bool = False) -> list[tuple[float, float]]:
    """The frequencies and widths of its resonances. A guitar's air and top ring for long, like notes."""
    modes = [(hz, random.uniform(8, 80)) for hz in 10 ** random.uniform(1.8, 3.4, 4)]
    if is_hollow:
        air_hz = random.uniform(85, 125)
        modes[:3] = [
            (air_hz * ratio, random.uniform(2, 12)) for ratio in (1, random.uniform(1.7, 2.2), random.uniform(2.2, 4.2))
        ]
    return modes


def knock(random: np.random.Generator, modes: list[tuple[float, float]]) -> Signal:
    """The noise of a hammer, a pick or a bow that bites, through the resonances of a body."""
    seconds = np.arange(RATE_HZ // 2) / RATE_HZ
    noise = random.standard_normal(len(seconds)) * np.exp(-seconds / 10 ** random.uniform(-2.6, -1.2))
    sound = np.zeros(len(seconds))
    for hz, width_hz in modes:
        radius = np.exp(-np.pi * width_hz / RATE_HZ)
        ring = lfilter([1], [1, -2 * radius * np.cos(2 * np.pi * hz / RATE_HZ), radius**2], noise)
        sound += random.random() * ring / ring[:1600].std()
    return (sound * np.minimum((seconds[-1] - seconds) / 0.2, 1)).astype(np.float32)


def coloured(random: np.random.Generator, sound: Signal) -> Signal:
    """As another body, pickup or microphone would give it, at the same power."""
    # The response is made causal, so that no attack is heard before its time.
    size = 2048
    octaves = np.log2(np.maximum(np.fft.rfftfreq(size, 1 / RATE_HZ), 20) / 20)
    knots = np.linspace(0, 9, int(random.choice([4, 10, 30])))
    db = np.interp(octaves, knots, random.normal(0, random.uniform(0, 6), len(knots)))
    db += random.uniform(-4, 3) * octaves - random.choice([0, 0, 12]) * np.maximum(random.uniform(1, 4) - octaves, 0)
    if random.random() < 0.35:
        db += random.uniform(8, 24) * np.exp(-(((octaves - random.uniform(1.5, 7.3)) / random.uniform(0.15, 0.6)) ** 2))
    cepstrum = np.fft.irfft(db * np.log(10) / 20) * np.r_[1, np.full(size // 2 - 1, 2), np.zeros(size // 2)]
    result = oaconvolve(sound, np.fft.irfft(np.exp(np.fft.rfft(cepstrum))).astype(np.float32))[: len(sound)]
    return (result * sound.std() / (result.std() + 1e-12)).astype(np.float32)
