"""Random clips of playing, singing, talking and noise, whose notes are known exactly."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import instruments
import numpy as np
from bank import BASSES, GUITARS, KEYBOARDS, PROGRAMS, RATE_HZ, Bank, Signal
from instruments import Curve, Instrument, wander
from scipy.signal import butter, fftconvolve, lfilter, sosfilt

SECONDS: float = 4
LENGTH: int = round(SECONDS * RATE_HZ)
# Labels have a value for every so many samples.
STEP: int = 80
SMOOTHING: Curve = np.hanning(7) / 3
# A change of pitch that takes longer than this is a bend, and not a new note.
SLOWEST_STEP_S: float = 0.11
# Hum and whine under this RMS level are no notes, even with nothing else to hear.
FAINTEST_NOTE: float = 7e-4
# The bank holds so many sets of synthetic strings, in the place of this soundfont.
STRING_SETS: int = 64
STRINGS: int = -1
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
    has_body: bool = False
    breathes: bool = False


def power_of(sound: Signal) -> Curve:
    steps = np.square(sound, dtype=np.float64).reshape(-1, STEP).mean(1)
    return np.convolve(steps, SMOOTHING, "same")


class Clip:
    def __init__(self, random: np.random.Generator, bank: Bank) -> None:
        self.random, self.bank = random, bank
        # It is heard as if it had this rate, since the frames differ a little from rate to rate.
        self.rate_hz = float(random.choice([16000, 16000, 14700, 14700, random.uniform(14450, 17550)]))
        self.peak = 10 ** (
            random.uniform(-110, -50) / 20 if random.random() < 0.06 else min(random.normal(-12, 14), 3) / 20
        )
        self.audio: Signal = np.zeros(LENGTH, np.float32)
        self.labels: list[Label] = []
        self.key = int(random.integers(12))
        # Half of all music is in tune when it is heard.
        in_tune = -12 * np.log2(self.rate_hz / RATE_HZ) + random.normal(0, 0.07)
        self.tuning = in_tune - round(in_tune) if random.random() < 0.5 else random.uniform(-0.5, 0.5)
        self.is_synthetic = random.random() < 0.18
        self.drum_power: Curve = np.zeros(LENGTH // STEP)
        # Of the loud hum and the faint tones, which are no notes beside anything louder.
        self.background_power: float = 0
        # Plain instruments have the smooth spectra of a synthesiser, and nothing colours them.
        self.is_plain = self.is_synthetic and random.random() < 0.5
        self.repeat_share = random.choice([0, 0.15, 0.4, 0.8])
        # Where the music starts late, there is only the background to hear.
        self.lead_s = random.uniform(0.5, 2.5) if random.random() < 0.1 else 0
        self.compose()

    def choose(self, textures: list[tuple[Callable[[], None], float]]) -> None:
        textures[self.random.choice(len(textures), p=[share for _, share in textures])][0]()

    def compose(self) -> None:
        textures: list[tuple[Callable[[], None], float]] = [
            (self.solo, 0.11),
            (self.long_note, 0.11),
            (self.speech, 0.05),
            (self.legato, 0.08),
            (self.tone, 0.07),
            (self.sines, 0.02),
            (self.voices, 0.15),
            (self.chorale, 0.09),
            (self.chords, 0.1),
            (self.just_chord, 0.02),
            (self.guitar, 0.17),
            (lambda: None, 0.03),
        ]
        self.choose(textures)
        self.spoil()

    def player(self, programs: tuple[int, ...] = tuple(PROGRAMS), synthetic: float = 0.3) -> Player:
        player = self.lone_player(programs, 1 if self.is_synthetic else synthetic)
        if self.random.random() < 0.06:
            return replace(player, instrument=instruments.doubled(self.random, player.instrument))
        return player

    def lone_player(self, programs: tuple[int, ...], synthetic: float) -> Player:
        random = self.random
        vibrato = random.choice([0, 0, 0, 0, 0.1, 0.3, 0.3, 1]) * random.random()
        if self.is_plain:
            low = int(random.integers(26, 68))
            return Player(instruments.additive(random, is_plain=True), low, low + 42, vibrato * (random.random() < 0.3))
        if random.random() < min(synthetic / 3, 0.13):
            low = int(random.integers(38, 62))
            return Player(
                instruments.vocal(random), low, low + 20, random.uniform(0, 1.2), random.uniform(0, 2), breathes=True
            )
        if random.random() < synthetic / 7:
            return Player(instruments.bar(random), 53, 98)
        if random.random() < synthetic:
            low = int(np.clip(random.normal(54, 22), 22, 88))
            return Player(instruments.additive(random), low, low + 21, vibrato)
        glide = random.choice([0, 0, 0, 0, 0, 0, 0.5, 1.5])
        if random.random() < (0.35 if programs in (GUITARS, BASSES, KEYBOARDS) else 0.12):
            kind = {GUITARS: random.integers(2), BASSES: random.integers(2, 4), KEYBOARDS: 3}.get(
                programs, random.integers(4)
            )
            sounds = self.bank.notes[STRINGS, 4 * int(random.integers(STRING_SETS // 4)) + int(kind)]
            return Player(instruments.sampled(sounds), min(sounds), max(sounds), vibrato / 3, glide / 4)
        program = int(random.choice(programs))
        fonts = [pair for pair in self.bank.notes if pair[1] == program and pair[0] != STRINGS]
        sounds = self.bank.notes[fonts[random.integers(len(fonts))]]
        is_rigid = programs in (GUITARS, KEYBOARDS) or program < 14
        return Player(
            instruments.sampled(sounds), *PROGRAMS[program], vibrato / (1 + 4 * is_rigid), glide / (1 + 4 * is_rigid)
        )

    def play(self, player: Player, notes: list[Played], bend: float = 0) -> None:
        """`bend` is how far the pitch roams, in semitones."""
        random, voice = self.random, np.zeros(LENGTH, np.float32)
        gain, release_s = 10 ** random.uniform(-0.55, 0), 10 ** random.uniform(-2.6, -0.8)
        spread, jitter = random.choice([0, 0.03, 0.1]), 0 if self.is_plain else random.choice([0, 0, 0.02, 0.06])
        dynamics = random.choice([0.1, 0.2, 0.4, 0.6])
        tremolo, tremolo_hz = random.choice([0, 0, 0, 0.6]) * random.random(), random.uniform(2, 12)
        knock = (
            0
            if self.is_plain or player.breathes
            else (player.has_body or random.random() < 0.35) * 10 ** random.uniform(-1.3, -0.15)
        )
        modes = instruments.body(random, player.has_body or random.random() < 0.25)
        sounds = []
        for note in notes:
            first = round(note.start_s * RATE_HZ)
            seconds = np.arange(min(round((note.length_s + 5 * release_s) * RATE_HZ), LENGTH - first)) / RATE_HZ
            if len(seconds) < 4 * STEP:
                continue
            pitch = np.full(len(seconds), note.key + self.tuning + random.normal(0, spread))
            if bend > 0:
                pitch += bend * wander(random, len(seconds), 6)
            starts, key = [(note.start_s, 0.03)], note.key
            for at_s, next_key in note.tied:
                step_s = random.choice([0.005, 0.02, 0.04, 0.07, 0.15, 0.3]) * random.uniform(0.8, 1.3)
                pitch += (next_key - key) * (0.5 + 0.5 * np.sin(np.pi * np.clip((seconds - at_s) / step_s, -0.5, 0.5)))
                if step_s < SLOWEST_STEP_S and next_key != key:
                    starts.append((note.start_s + at_s, 0.03 + step_s / 3))
                key = next_key
            pitch += player.vibrato * np.sin((random.uniform(28, 44) * seconds).astype(np.float32))
            pitch[:4000] += random.normal(0, player.glide / 2) * np.exp(-seconds[:4000] / 0.04)
            if jitter > 0:
                pitch += jitter * wander(random, len(seconds), 50)
            sound = player.instrument(pitch)
            if first == 0 and len(sound) > 2 * RATE_HZ and random.random() < 0.3:
                # The recording starts while the note already sounds.
                sound, pitch = sound[RATE_HZ // 3 :], pitch[RATE_HZ // 3 :]
                starts = [(max(at_s - 1 / 3, 0), doubt_s) for at_s, doubt_s in starts]
            held = min(note.length_s, len(sound) / RATE_HZ - (0.05 if first + len(sound) < LENGTH else 0))
            released = sound[round(held * RATE_HZ) :]
            released *= np.exp(-seconds[: len(released)] / release_s) * np.linspace(1, 0, len(released))
            if tremolo > 0:
                sound *= 1 + tremolo * wander(random, len(sound), tremolo_hz).clip(-1.3, 1.3)
            sound *= gain * 10 ** random.uniform(-dynamics, 0) * 0.3 / (np.sqrt(np.mean(sound[:3200] ** 2)) + 0.03)
            voice[first : first + len(sound)] += sound
            if knock > 0:
                thud = instruments.knock(random, modes)[: LENGTH - first]
                voice[first : first + len(thud)] += knock * sound[:3200].std() * thud
            for edge in (first, first + round(held * RATE_HZ)) if player.breathes else ():
                # Breath and consonants come before and after a vowel, through resonances of their own.
                breath = instruments.knock(
                    random, [(hz, random.uniform(60, 400)) for hz in 10 ** random.uniform(2.1, 3.6, 4)]
                )[:2400]
                place = (
                    voice[max(edge - len(breath), 0) : edge][::-1]
                    if edge == first
                    else voice[edge : edge + len(breath)]
                )
                place += random.integers(2) * 10 ** random.uniform(-1.7, -0.5) * sound.std() * breath[: len(place)]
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
        now, beats = self.lead_s + self.random.choice([0, 1, 1]) * self.random.uniform(0, 0.3), []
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
        self.line(player, self.random.choice([0.09, 0.12, 0.15, 0.2, 0.3, 0.4, 0.8, 1.5]))

    def long_note(self) -> None:
        """One note, as a sampler's library has it."""
        random = self.random
        player = self.player(
            (BASSES, KEYBOARDS, GUITARS, tuple(PROGRAMS))[random.choice(4, p=(0.2, 0.2, 0.1, 0.5))], 0.35
        )
        start, key = (
            self.lead_s + random.choice([0, 0, 0.05, 0.5]) * random.random(),
            random.integers(player.low, player.high + 1),
        )
        self.play(
            player, [Played(start, random.uniform(1.5, 2 * SECONDS), int(key))], bend=random.choice([0, 0, 0, 0.15])
        )

    def just_chord(self) -> None:
        """Its notes are harmonics of a pitch that nobody plays."""
        random, player = self.random, self.player(synthetic=0.7)
        multiples = np.sort(random.choice(np.arange(3, 14), random.integers(2, 5), replace=False))
        keys = player.low + random.uniform(0, 20) + 12 * np.log2(multiples / multiples[0])
        start = random.choice([0, 0.5]) * random.random()
        self.play(player, [Played(start, random.uniform(1, SECONDS), key) for key in keys[keys < player.high + 3]])

    def legato(self) -> None:
        """Phrases in one breath or under one bow, whose notes are slurred, hammered on, slid to or bent."""
        random, notes = self.random, []
        player = self.player(synthetic=0.3)
        if random.random() < 0.5:
            low = int(random.integers(40, 64))
            player = Player(
                instruments.vocal(random), low, low + 18, random.uniform(0, 0.8), random.uniform(0, 1.5), breathes=True
            )
        key = self.nearest(random.uniform(player.low, player.high), player)
        for start, length in self.beats(random.uniform(0.7, 1.5)):
            first_key, tied = key, []
            for at_s in np.arange(0, length - 0.1, random.uniform(0.12, 0.6))[1:]:
                key = self.nearest(key + random.normal(0, 2.5), player)
                tied.append((float(at_s), float(key)))
            notes.append(Played(start, length * random.uniform(0.8, 1), first_key, tuple(tied)))
        self.play(player, notes, bend=random.choice([0, 0, 0.2, 2]) * random.random())

    def add_tone(self, key: float, start_s: float, partials: int, gain: float, is_steady: bool) -> None:
        random, first = self.random, int(start_s * RATE_HZ)
        seconds = np.arange(min(round(random.uniform(0.3, 1.5 * SECONDS) * RATE_HZ), LENGTH - first)) / RATE_HZ
        pitch = np.clip(key + (not is_steady) * random.choice([0, 3, 12, 30]) * random.normal() * seconds, 21, 115)
        hz = instruments.hz_of(pitch)
        k = np.arange(1, 1 + max(1, min(partials, int(0.47 * RATE_HZ / hz.max()))))
        sound = gain * instruments.oscillate(
            np.cumsum(hz) / RATE_HZ, k ** -random.uniform(0.7, 2), random.random(len(k))
        )
        sound *= np.exp(-(not is_steady) * random.choice([0, 2, 5, 15]) * random.random() * seconds)
        sound *= np.minimum((seconds + 1 / RATE_HZ) / random.choice([1e-5, 0.005, 0.02]), 1)
        placed = np.pad(sound, (first, LENGTH - first - len(sound))).astype(np.float32)
        self.audio += placed
        times = np.arange(LENGTH // STEP) * STEP + STEP // 2 - first
        is_held = 1.0 * (times >= 0) * (times < len(sound))
        self.labels.append(Label(pitch[times.clip(0, len(sound) - 1)], power_of(placed), is_held, [(start_s, 0.03)]))

    def tone(self) -> None:
        """A test tone or a sweep, which may lie above the range of notes. The lowest are the hardest to hear."""
        random, self.is_plain = self.random, True
        key, start_s = (
            random.uniform(21, random.choice([48, 115, 115])),
            self.lead_s + random.choice([0, 0.5]) * random.random(),
        )
        self.add_tone(key, start_s, random.choice([1, 1, 1, 1, 2, 8, 60]), 0.3, random.random() < 0.6)

    def sines(self) -> None:
        """Those that enter one by one may lie on each other's harmonics."""
        random, self.is_plain = self.random, True
        key, is_staggered = random.uniform(30, 90), random.random() < 0.6
        for turn in range(random.integers(2, 4)):
            step = (
                random.choice([-1, 1]) * 12 * np.log2(random.integers(2, 9))
                if is_staggered and random.random() < 0.5
                else random.uniform(-24, 24)
            )
            start_s = is_staggered * (turn + 0.6 * random.random() * (turn > 0))
            self.add_tone(np.clip(key + (turn > 0) * step, 24, 108), start_s, 1, random.uniform(0.1, 0.3), True)

    def speech(self) -> None:
        random, key = self.random, self.random.uniform(40, 60)
        beats = self.beats(random.uniform(0.12, 0.3))
        notes = [Played(start, length * random.uniform(0.4, 0.9), key + random.normal(0, 2)) for start, length in beats]
        self.play(Player(instruments.vocal(random), 0, 127, glide=2, breathes=True), notes, bend=random.uniform(0.5, 2))
        hiss = np.diff(random.standard_normal(LENGTH + 1)) * np.maximum(wander(random, LENGTH, 12) - 0.8, 0)
        self.audio += (hiss * self.audio.std() * random.uniform(0, 0.4)).astype(np.float32)

    def voices(self) -> None:
        player = self.player(KEYBOARDS, 0.1) if self.random.random() < 0.5 else self.player()
        is_one_kind = self.random.random() < 0.5
        for _ in range(self.random.choice([2, 2, 2, 3, 3, 4])):
            self.line(player if is_one_kind else self.player(), 10 ** self.random.uniform(-0.9, 0.3))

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
        player = player or (self.player(KEYBOARDS, 0) if random.random() < 0.4 else self.player(synthetic=0.5))
        delay_s, held = random.choice([0, 0.003, 0.012, 0.025, 0.12, 0.25]), random.choice([0.6, 0.8, 0.9, 1, 1])
        bass = player.low + random.uniform(0, 10 if gap else 0.6 * (player.high - player.low))
        keys: list[int] = []
        for start, length, root, steps in self.harmonies(10 ** random.uniform(-0.75, 0.3) + 3 * delay_s):
            if not keys or random.random() > self.repeat_share:
                keys = [self.nearest(bass, player, (0,) if random.random() < 0.7 else steps, root)]
                for _ in range(random.integers(1, 6 if gap else 4)):
                    key = keys[-1] + (gap or random.uniform(2, 24 if self.is_plain else 9)) + random.normal(0, 1)
                    keys.append(self.nearest(key, player, steps, root))
            for i, key in enumerate(sorted(set(keys), reverse=random.random() < 0.3)):
                notes.append(Played(start + i * delay_s, max(held * length - i * delay_s, 0.1), key))
        self.play(player, [note for note in notes if note.start_s < SECONDS - 0.1])

    def pick(self, player: Player) -> None:
        """Some strings of each chord are plucked, again and again. Each rings until just before its next note."""
        random, step_s = self.random, self.random.uniform(0.11, 0.3)
        strings: list[list[tuple[float, int]]] = [[] for _ in range(random.integers(3, 7))]
        for start, length, root, steps in self.harmonies(random.uniform(0.8, 2)):
            keys = [self.nearest(player.low + random.uniform(0, 12), player, (0,), root)]
            while len(keys) < len(strings):
                keys.append(self.nearest(keys[-1] + random.uniform(3, 8 + 4 * (len(keys) == 1)), player, steps, root))
            for at_s in np.arange(start, min(start + length, SECONDS - 0.1), step_s):
                share = random.choice([0, 0.2, 0.4, 0.8, 1])
                for place, key in enumerate(keys):
                    if random.random() < share and keys.index(key) == place:
                        strings[place].append((at_s + random.uniform(0, 0.02), key))
        notes = []
        for string in strings:
            for (at_s, key), (next_s, _) in pairwise([*string, (2 * SECONDS, 0)]):
                held_s = min(next_s - at_s - random.choice([0, 0.01, 0.04]), random.choice([0.2, 0.6, 2, 2]))
                notes.append(Played(at_s, max(held_s, 0.07), key))
        self.play(player, notes)

    def guitar(self) -> None:
        player = self.player(GUITARS, synthetic=0)
        has_body = not self.is_plain and self.random.random() < 0.5
        player = replace(player, low=max(player.low, 38), high=max(player.high, 76), has_body=has_body)
        self.pick(player) if self.random.random() < 0.45 else self.chords(player, gap=5)
        if self.random.random() < 0.4:
            # Damped strings and fingers knock between the notes.
            for first in self.random.integers(0, LENGTH, 5):
                thud = instruments.knock(self.random, instruments.body(self.random, True))[: LENGTH - first]
                self.audio[first : first + len(thud)] += self.audio.std() * self.random.uniform(0, 0.5) * thud
        if self.random.random() < 0.12:
            drive = 10 ** self.random.uniform(0, 1.2) / (np.abs(self.audio).max() + 1e-9)
            driven = instruments.coloured(self.random, np.tanh(drive * self.audio))
            self.audio = driven * (self.audio.std() / (driven.std() + 1e-12))

    def add_background(self, sound: Signal | Curve) -> None:
        self.audio += sound.astype(np.float32)
        power = float(np.mean(sound**2))
        self.background_power += power if power > FAINTEST_NOTE**2 else 0

    def add_drums(self, level: float) -> None:
        before = self.audio.copy()
        for start, _ in self.beats(self.random.uniform(0.1, 0.4)):
            first = round(start * RATE_HZ)
            hit = self.bank.drums[self.random.integers(len(self.bank.drums))][: LENGTH - first]
            self.audio[first : first + len(hit)] += hit * level * 10 ** self.random.uniform(-0.4, 0.7)
        self.drum_power = power_of(self.audio - before)

    def add_room(self) -> None:
        random, seconds = self.random, np.arange(2 * RATE_HZ) / RATE_HZ
        decay = 1e-3 ** (seconds / (0.15 + 2.3 * random.random() ** 1.5)) * (seconds > random.uniform(0, 0.02))
        room = random.standard_normal(len(seconds)) * decay * 10 ** random.uniform(-1, 0.1) / np.linalg.norm(decay)
        room[0] = 1
        self.audio = fftconvolve(self.audio, room.astype(np.float32))[:LENGTH]
        echo = np.square(room).reshape(-1, STEP).sum(1)
        for label in self.labels:
            label.power[:] = np.convolve(label.power, echo)[: len(label.power)]

    def set_level(self) -> None:
        gain = self.peak / (np.abs(self.audio).max() or 1)
        self.audio *= np.float32(gain)
        for power in (self.drum_power, *(label.power for label in self.labels)):
            power *= gain**2

    def add_hum(self, level: float) -> None:
        random = self.random
        count, cycles = (
            random.choice([1, 3, 6, 12]),
            np.arange(LENGTH) * random.choice([50, 60, 50, 60, 100, 120]) / self.rate_hz,
        )
        amplitudes = random.random(count) ** random.integers(2) / np.arange(1, count + 1) ** random.uniform(0.5, 2)
        hum = instruments.oscillate(cycles, amplitudes, random.random(count))
        self.add_background(hum / hum.std() * level)

    def add_noise(self, level: float) -> None:
        noise = lfilter(
            [1],
            [1, -self.random.choice([0, 1, 1]) * self.random.uniform(0, 0.995)],
            self.random.standard_normal(LENGTH),
        )
        self.audio += (noise / noise.std() * level).astype(np.float32)

    def spoil(self) -> None:
        """Adds drums, a room, hum, whine and noise, none of which are notes."""
        random = self.random
        is_clean = bool(self.labels) and random.random() < (0.5 if self.is_plain else 0.12)
        if not is_clean and random.random() < (0.1 if self.labels else 0.5):
            self.add_drums(self.audio.std() or 0.1)
        if not is_clean and random.random() < 0.4:
            self.add_room()
        self.set_level()
        level = self.audio.std() or self.peak
        faint = min(FAINTEST_NOTE * 10 ** random.uniform(-1.7, 0), level / 20)
        is_quiet = self.lead_s > 0 or not self.labels
        if random.random() < (0.35 if is_quiet else 0.04):
            self.add_hum(faint)
        if is_clean:
            return
        if random.random() < 0.12:
            self.add_hum(level * 10 ** random.uniform(-2.7, -1.1))
        if random.random() < (0.4 if is_quiet else 0.06):
            # The whine of a screen or a power supply stands just over the noise of a quiet recording.
            self.add_background(faint * np.sin(2 * np.pi * 10 ** random.uniform(2, 3.7) * np.arange(LENGTH) / RATE_HZ))
            self.add_noise(faint * 10 ** random.uniform(-1.3, 0.3))
            return
        if self.labels and random.random() < 0.2:
            # A faint tone, such as a string that rings in sympathy, of which the notes seem to be partials.
            hz = instruments.hz_of(self.labels[random.integers(len(self.labels))].pitch).mean() / random.integers(2, 5)
            tone = np.sin(2 * np.pi * hz * np.arange(LENGTH) / RATE_HZ + random.uniform(0, 7))
            self.add_background(tone * level * 10 ** random.uniform(-1.8, -0.7))
        self.add_noise(level * 10 ** random.uniform(-5, -0.8))
        if random.random() < 0.05:
            # As a low sample rate leaves it.
            self.audio = sosfilt(butter(8, random.uniform(3000, 5000), fs=RATE_HZ, output="sos"), self.audio).astype(
                np.float32
            )
