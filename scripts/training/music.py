"""Random clips of playing, singing, talking and noise, whose notes are known exactly."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import instruments
import numpy as np
from bank import BASSES, GUITARS, PROGRAMS, RATE_HZ, Bank, Signal
from instruments import Curve, Instrument, wander
from scipy.signal import fftconvolve, lfilter

SECONDS: float = 3
LENGTH: int = round(SECONDS * RATE_HZ)
# Labels have a value for every so many samples.
STEP: int = 80
SMOOTHING: Curve = np.hanning(7) / 3
# A change of pitch that takes longer than this is a bend, and not a new note.
SLOWEST_STEP_S: float = 0.11
SCALE: tuple[int, ...] = (0, 2, 4, 5, 7, 9, 11)
CHORDS: tuple[tuple[int, ...], ...] = (
    (0, 4, 7), (0, 3, 7), (0, 4, 7), (0, 3, 7), (0, 7), (0, 4, 7, 10), (0, 3, 7, 10), (0, 4, 7, 11), (0, 5, 7),
    (0, 2, 7), (0, 3, 6), tuple(range(12)),
)  # fmt: skip


@dataclass(frozen=True)
class Played:
    start_s: float
    length_s: float
    key: float
    # The keys that it goes on to without a new attack, each with its time from the start.
    tied: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Label:
    pitch: Curve
    power: Curve
    is_held: Curve
    # Each start, with how far from it a frame is still in doubt. Both are in seconds.
    starts: list[tuple[float, float]]


@dataclass(frozen=True)
class Player:
    instrument: Instrument
    low: int
    high: int
    # In semitones.
    vibrato: float = 0
    glide: float = 0


def power_of(sound: Signal) -> Curve:
    steps = np.square(sound, dtype=np.float64).reshape(-1, STEP).mean(1)
    return np.convolve(steps, SMOOTHING, "same")


class Clip:
    def __init__(self, random: np.random.Generator, bank: Bank) -> None:
        self.random, self.bank = random, bank
        self.audio: Signal = np.zeros(LENGTH, np.float32)
        self.labels: list[Label] = []
        self.key, self.tuning = int(random.integers(12)), random.uniform(-0.5, 0.5)
        self.is_synthetic = random.random() < 0.16
        self.drum_power: Curve = np.zeros(LENGTH // STEP)
        # Of the hum and the faint tones, which are no notes beside anything louder.
        self.background_power: float = 0
        # Plain instruments have the smooth spectra of a synthesiser, and nothing colours them.
        self.is_plain = self.is_synthetic and random.random() < 0.5
        self.repeat_share = random.choice([0, 0.15, 0.4, 0.8])
        textures: list[Callable[[], None]] = [
            self.solo,
            self.speech,
            self.legato,
            self.tone,
            self.voices,
            self.chorale,
            self.chords,
            self.guitar,
            lambda: None,
        ]
        textures[random.choice(len(textures), p=[0.17, 0.06, 0.1, 0.04, 0.16, 0.14, 0.15, 0.15, 0.03])]()
        self.spoil()

    def player(self, programs: tuple[int, ...] = tuple(PROGRAMS), synthetic: float = 0.3) -> Player:
        random = self.random
        synthetic = 1 if self.is_synthetic else synthetic
        vibrato = random.choice([0, 0, 0.1, 0.3]) * random.random()
        if self.is_plain:
            low = int(random.integers(30, 64))
            return Player(instruments.additive(random, is_plain=True), low, low + 42)
        if random.random() < min(synthetic / 3, 0.13):
            low = int(random.integers(38, 62))
            return Player(instruments.vocal(random), low, low + 20, random.uniform(0, 0.9), random.uniform(0, 2))
        if random.random() < synthetic:
            low = int(np.clip(random.normal(54, 22), 23, 88))
            return Player(instruments.additive(random), low, low + 21, vibrato)
        program = int(random.choice(programs))
        fonts = [pair for pair in self.bank.notes if pair[1] == program]
        glide = random.choice([0, 0, 0, 0, 0.5, 1.5])
        return Player(
            instruments.sampled(self.bank, fonts[random.integers(len(fonts))]), *PROGRAMS[program], vibrato, glide
        )

    def play(self, player: Player, notes: list[Played], bend: float = 0) -> None:
        """`bend` is how far the pitch roams, in semitones."""
        random, voice = self.random, np.zeros(LENGTH, np.float32)
        gain, release_s = 10 ** random.uniform(-0.55, 0), 10 ** random.uniform(-2.3, -0.9)
        spread, jitter = random.choice([0, 0.03, 0.1]), random.choice([0, 0, 0.02, 0.06])
        tremolo, tremolo_hz = random.choice([0, 0, 0, 0.6]) * random.random(), random.uniform(2, 12)
        knock = 0 if self.is_plain else random.choice([0, 0, 1]) * 10 ** random.uniform(-1.2, 0)
        sounds = []
        for note in notes:
            first = round(note.start_s * RATE_HZ)
            seconds = np.arange(min(round((note.length_s + 5 * release_s) * RATE_HZ), LENGTH - first)) / RATE_HZ
            if len(seconds) < 4 * STEP:
                continue
            pitch = note.key + self.tuning + random.normal(0, spread) + bend * wander(random, len(seconds), 6)
            starts, key = [(note.start_s, 0.03)], note.key
            for at_s, next_key in note.tied:
                step_s = random.choice([0.005, 0.02, 0.04, 0.07, 0.15, 0.3]) * random.uniform(0.8, 1.3)
                pitch += (next_key - key) * (0.5 + 0.5 * np.sin(np.pi * np.clip((seconds - at_s) / step_s, -0.5, 0.5)))
                if step_s < SLOWEST_STEP_S and next_key != key:
                    starts.append((note.start_s + at_s, 0.03 + step_s / 3))
                key = next_key
            pitch += player.vibrato * np.sin(random.uniform(28, 42) * seconds)
            pitch += random.normal(0, player.glide / 2) * np.exp(-seconds / 0.04)
            pitch += jitter * wander(random, len(seconds), 50)
            sound = player.instrument(pitch)
            held = min(note.length_s, len(sound) / RATE_HZ - 0.05)
            sound *= np.exp(-np.maximum(seconds[: len(sound)] - held, 0) / min(release_s, 1))
            sound *= 1 + tremolo * wander(random, len(sound), tremolo_hz).clip(-1.3, 1.3)
            sound *= gain * 10 ** random.uniform(-0.2, 0) * 0.3 / (np.sqrt(np.mean(sound[:3200] ** 2)) + 0.03)
            voice[first : first + len(sound)] += sound
            if knock > 0:
                thud = instruments.knock(random)[: LENGTH - first]
                voice[first : first + len(thud)] += knock * sound[:3200].std() * thud
            sounds.append((first, sound, pitch, held, [start for start in starts if start[0] < note.start_s + held]))
        self.audio += instruments.coloured(random, voice) if random.random() < 0.7 and not self.is_plain else voice
        times = np.arange(LENGTH // STEP) * STEP + STEP // 2
        for first, sound, pitch, held, starts in sounds:
            power = power_of(np.pad(sound, (first, LENGTH - first - len(sound))))
            smooth = np.convolve(pitch[np.clip(times - first, 0, len(pitch) - 1)] - pitch[0], SMOOTHING, "same")
            is_held = 1.0 * (times >= first) * (times < first + held * RATE_HZ)
            self.labels.append(Label(smooth + pitch[0], power, is_held, starts))

    def nearest(self, key: float, player: Player, steps: tuple[int, ...] = SCALE, root: int = 0) -> int:
        keys = [k for k in range(player.low, player.high + 1) if (k - self.key - root) % 12 in steps]
        return min(keys, key=lambda k: abs(k - key))

    def beats(self, beat_s: float) -> list[tuple[float, float]]:
        now, beats = self.random.choice([0, 1, 1]) * self.random.uniform(0, 0.3), []
        while now < SECONDS - 0.1:
            length = beat_s * self.random.choice([1, 1, 1, 2, 0.5 if beat_s > 0.2 else 1])
            beats.append((now, length))
            now += length
        return beats

    def line(self, player: Player, beat_s: float) -> None:
        random, notes = self.random, []
        key, held = random.uniform(player.low, player.high), random.choice([0.6, 0.8, 0.9, 0.95, 1, 1])
        for start, length in self.beats(beat_s):
            key = self.nearest(key + random.normal(0, 3.5) * (random.random() > 0.6 * self.repeat_share), player)
            if random.random() < 0.93:
                notes.append(Played(start, held * length, key))
        self.play(player, notes)

    def solo(self) -> None:
        player = self.player(synthetic=0.4)
        # The lowest notes are the hardest to hear.
        if self.random.random() < 0.3:
            player = self.player(BASSES, synthetic=0)
            player = replace(player, high=player.low + 14)
        self.line(player, self.random.choice([0.09, 0.12, 0.2, 0.4, 0.8, 1.5, 1.5, 1.5]))

    def legato(self) -> None:
        """Phrases in one breath or under one bow, whose notes are slurred, hammered on, slid to or bent."""
        random, notes = self.random, []
        player = self.player(synthetic=0.3)
        if random.random() < 0.5:
            low = int(random.integers(40, 64))
            player = Player(instruments.vocal(random), low, low + 18, random.uniform(0, 0.8), random.uniform(0, 1.5))
        key = self.nearest(random.uniform(player.low, player.high), player)
        for start, length in self.beats(random.uniform(0.7, 1.5)):
            first_key, tied = key, []
            for at_s in np.arange(0, length - 0.1, random.uniform(0.12, 0.6))[1:]:
                key = self.nearest(key + random.normal(0, 2.5), player)
                tied.append((float(at_s), float(key)))
            notes.append(Played(start, length * random.uniform(0.8, 1), first_key, tuple(tied)))
        self.play(player, notes, bend=random.choice([0, 0, 0.2, 2]) * random.random())

    def tone(self) -> None:
        """A test tone or a sweep, which may lie above the range of notes."""
        random = self.random
        key, start = random.uniform(22, 114), random.choice([0, 1]) * random.uniform(0, 0.5)
        count = round(random.uniform(0.2, SECONDS - start) * RATE_HZ)
        pitch = np.clip(key + random.choice([0, 0, 1]) * random.normal(0, 12) * np.arange(count) / RATE_HZ, 22, 114)
        hz = instruments.hz_of(pitch)
        k = np.arange(1, 1 + max(1, min(random.choice([1, 1, 2, 8, 60]), int(0.47 * RATE_HZ / hz.max()))))
        cycles = np.cumsum(hz) / RATE_HZ
        sound = 0.3 * instruments.oscillate(cycles, k ** -random.uniform(0.7, 2), random.random(len(k)))
        first = int(start * RATE_HZ)
        count = min(count, LENGTH - first)
        self.audio[first : first + count] = sound[:count]
        times = np.arange(LENGTH // STEP) * STEP + STEP // 2 - first
        is_held = 1.0 * (times >= 0) * (times < count)
        self.labels.append(Label(pitch[times.clip(0, count - 1)], power_of(self.audio), is_held, [(start, 0.03)]))

    def speech(self) -> None:
        random, key = self.random, self.random.uniform(40, 60)
        beats = self.beats(random.uniform(0.12, 0.3))
        notes = [Played(start, length * random.uniform(0.4, 0.9), key + random.normal(0, 2)) for start, length in beats]
        self.play(Player(instruments.vocal(random), 0, 127, glide=2), notes, bend=random.uniform(0.5, 2))
        hiss = np.diff(random.standard_normal(LENGTH + 1)) * np.maximum(wander(random, LENGTH, 12) - 0.8, 0)
        self.audio += (hiss * self.audio.std() * random.uniform(0, 0.4)).astype(np.float32)

    def voices(self) -> None:
        player = self.player((0, 0, 1, 4, 6, 24, 46)) if self.random.random() < 0.6 else self.player()
        is_one_kind = self.random.random() < 0.5
        for _ in range(self.random.choice([2, 2, 2, 3, 3, 4])):
            self.line(player if is_one_kind else self.player(), 10 ** self.random.uniform(-0.9, 0.1))

    def harmonies(self, beat_s: float) -> list[tuple[float, float, int, tuple[int, ...]]]:
        random = self.random
        return [(*beat, int(random.choice(SCALE)), CHORDS[random.integers(len(CHORDS))]) for beat in self.beats(beat_s)]

    def chorale(self) -> None:
        random = self.random
        harmonies, centre = self.harmonies(random.uniform(0.35, 1.4)), random.uniform(42, 54)
        for _ in range(random.choice([2, 3, 4, 4, 4, 5])):
            player = min((self.player(synthetic=0.2) for _ in range(4)), key=lambda p: abs(p.low + p.high - 2 * centre))
            notes = [
                Played(
                    start + random.uniform(0, 0.05),
                    length * 0.97,
                    self.nearest(centre + random.normal(0, 3), player, steps, root),
                )
                for start, length, root, steps in harmonies
            ]
            self.play(player, notes)
            centre += random.uniform(4, 11)

    def chords(self, player: Player | None = None, gap: float = 0) -> None:
        """Struck together, strummed or broken. `gap` is the usual step between their notes."""
        random, notes = self.random, []
        player = player or self.player(synthetic=0.4)
        delay_s, held = random.choice([0, 0.003, 0.012, 0.025, 0.12, 0.25]), random.choice([0.6, 0.8, 0.9, 1, 1])
        bass = player.low + random.uniform(0, 10 if gap else 0.6 * (player.high - player.low))
        keys: list[int] = []
        for start, length, root, steps in self.harmonies(10 ** random.uniform(-0.75, 0.1) + 3 * delay_s):
            if not keys or random.random() > self.repeat_share:
                keys = [self.nearest(bass, player, (0,) if random.random() < 0.7 else steps, root)]
                for _ in range(random.integers(1, 6 if gap else 4)):
                    key = keys[-1] + (gap or random.uniform(2, 24 if self.is_plain else 9)) + random.normal(0, 1)
                    keys.append(self.nearest(key, player, steps, root))
            for i, key in enumerate(sorted(set(keys), reverse=random.random() < 0.3)):
                notes.append(Played(start + i * delay_s, max(held * length - i * delay_s, 0.1), key))
        self.play(player, [note for note in notes if note.start_s < SECONDS - 0.1])

    def guitar(self) -> None:
        player = self.player(GUITARS, synthetic=0)
        if self.random.random() < 0.3:
            player = Player(instruments.additive(self.random), 36, 80)
        self.chords(player, gap=5)
        if self.random.random() < 0.2:
            drive = 10 ** self.random.uniform(0, 1.2) / (np.abs(self.audio).max() + 1e-9)
            driven = instruments.coloured(self.random, np.tanh(drive * self.audio))
            self.audio = driven * (self.audio.std() / (driven.std() + 1e-12))

    def add_background(self, sound: Curve) -> None:
        self.audio += sound.astype(np.float32)
        self.background_power += float(np.mean(sound**2))

    def spoil(self) -> None:
        """Adds drums, a room, hum and noise, none of which are notes."""
        random, level = self.random, self.audio.std() or 0.1
        if self.labels and random.random() < 0.15:
            return
        if random.random() < (0.12 if self.labels else 0.8):
            before = self.audio.copy()
            for start, _ in self.beats(random.uniform(0.1, 0.4)):
                first = round(start * RATE_HZ)
                hit = self.bank.drums[random.integers(len(self.bank.drums))][: LENGTH - first]
                self.audio[first : first + len(hit)] += hit * level * 10 ** random.uniform(-0.4, 0.7)
            self.drum_power = power_of(self.audio - before)
        if random.random() < 0.3:
            decay = 1e-3 ** (np.arange(RATE_HZ) / RATE_HZ / random.uniform(0.2, 1.8))
            room = random.standard_normal(RATE_HZ) * decay * random.uniform(0.1, 0.8) / np.linalg.norm(decay)
            room[0] = 1
            self.audio = fftconvolve(self.audio, room.astype(np.float32))[:LENGTH]
            echo = np.square(room).reshape(-1, STEP).sum(1)
            for label in self.labels:
                label.power[:] = np.convolve(label.power, echo)[: len(label.power)]
        if random.random() < 0.2:
            count, cycles = random.choice([1, 3, 12]), np.arange(LENGTH) * random.choice([50, 60, 100, 120]) / RATE_HZ
            hum = instruments.oscillate(cycles, random.random(count) / np.arange(1, count + 1), random.random(count))
            self.add_background(hum / hum.std() * level * 10 ** random.uniform(-2.7, -1.1))
        if self.labels and random.random() < 0.2:
            # A faint tone, such as a string that rings in sympathy, of which the notes seem to be partials.
            hz = instruments.hz_of(self.labels[random.integers(len(self.labels))].pitch).mean() / random.integers(2, 5)
            tone = np.sin(2 * np.pi * hz * np.arange(LENGTH) / RATE_HZ + random.uniform(0, 7))
            self.add_background(tone * level * 10 ** random.uniform(-1.8, -0.7))
        noise = lfilter([1], [1, -random.uniform(0, 0.995)], random.standard_normal(LENGTH))
        self.audio += (noise / noise.std() * level * 10 ** random.uniform(-5.5, -0.9)).astype(np.float32)
