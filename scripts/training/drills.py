"""Clips of what is rare in music, and still has to be heard right."""

import instruments
import numpy as np
from bank import BASSES, GUITARS, PROGRAMS, RATE_HZ
from instruments import Curve
from music import FAINTEST_NOTE, LENGTH, SECONDS, STEP, Clip, Label, Played, Player, power_of

MAINS_KEYS: Curve = 69 + 12 * np.log2(np.array([50, 60, 100, 120]) / 440)
VIBRATING: tuple[int, ...] = (40, 41, 42, 52, 53, 65, 73)


class Drill(Clip):
    def compose(self) -> None:
        self.choose(
            [
                (self.test_tone, 0.17),
                (self.kicks, 0.09),
                (self.leap, 0.04),
                (self.telephone, 0.07),
                (self.scraped_start, 0.09),
                (self.section, 0.13),
                (self.reeds, 0.07),
                (self.sung_note, 0.1),
                (self.repicked, 0.09),
                (self.fingered_chords, 0.15),
            ]
        )
        if self.random.random() < 0.35:
            self.cut_off(self.random.integers(LENGTH // STEP // 4, LENGTH // STEP))

    def cut_off(self, step: int) -> None:
        """The file ends while its notes still sound."""
        self.audio[step * STEP :] = self.drum_power[step:] = 0
        for label in self.labels:
            label.power[step:] = label.is_held[step:] = 0
            label.starts[:] = [start for start in label.starts if start[0] * RATE_HZ < step * STEP]

    def add_sine(self, start_s: float, pitch: Curve, gains: Curve) -> None:
        first = round(start_s * RATE_HZ)
        pitch, gains = pitch[: LENGTH - first], gains[: LENGTH - first]
        sound = gains * np.sin(
            2
            * np.pi
            * (np.cumsum(instruments.hz_of(pitch)) / RATE_HZ + self.random.choice([0, 0.75, self.random.random()]))
        )
        placed = np.pad(sound, (first, LENGTH - first - len(sound))).astype(np.float32)
        self.audio += placed
        times = np.arange(LENGTH // STEP) * STEP + STEP // 2 - first
        is_held = 1.0 * (times >= 0) * (times < len(sound))
        self.labels.append(Label(pitch[times.clip(0, len(sound) - 1)], power_of(placed), is_held, [(start_s, 0.03)]))

    def test_tone(self) -> None:
        """A clean sine is a note at any level, unless it is faint and at the pitch of the mains."""
        random = self.random
        key = random.uniform(22, random.choice([38, 50, 109]))
        if random.random() < 0.3:
            self.peak = 10 ** random.uniform(-7.5, -2.5)
        if np.abs(key + 12 * np.log2(self.rate_hz / RATE_HZ) - MAINS_KEYS).min() < 1:
            self.peak = max(self.peak, 20 * FAINTEST_NOTE)
        count = round(random.uniform(0.5, 2 * SECONDS) * RATE_HZ)
        self.add_sine(random.choice([0, 0, 0.5]) * random.random(), np.full(count, key), np.ones(count))
        self.set_level()

    def kicks(self) -> None:
        """A drum machine's tuned bass drum."""
        random = self.random
        key, fall, decay = random.uniform(31, 55), random.choice([0, 2, 2]) * random.random(), random.uniform(2, 16)
        for start_s, length_s in self.beats(random.uniform(0.35, 1.5)):
            seconds = np.arange(round(length_s * RATE_HZ)) / RATE_HZ
            self.add_sine(
                start_s,
                np.maximum(key + 12 * np.log2(np.maximum(1 - fall * seconds, 0.1)), 22),
                np.exp(-decay * seconds),
            )
        self.set_level()
        self.add_noise(self.peak * 10 ** random.uniform(-8, random.choice([-4, -4, -1.4])))

    def leap(self) -> None:
        """A tone is joined by one of which it is a harmonic."""
        random, key = self.random, self.random.uniform(55, 100)
        self.add_sine(0, np.full(LENGTH, key), np.ones(LENGTH))
        lower = max(key - 12 * np.log2(random.integers(2, 9)), 24)
        self.add_sine(random.uniform(0.3, 2), np.full(LENGTH, lower), np.full(LENGTH, random.uniform(0.7, 2.5)))
        self.set_level()

    def telephone(self) -> None:
        """A gliding voice of which one resonance is left."""
        random, seconds = self.random, np.arange(LENGTH) / RATE_HZ
        pitch = random.uniform(42, 60) + random.uniform(-2.5, 2.5) * np.sin(seconds * random.uniform(1, 3))
        pitch += random.uniform(0, 2.2) * np.sin(seconds * random.uniform(8, 26))
        hz = instruments.hz_of(pitch)
        cycles, centre_hz, width_hz = np.cumsum(hz) / RATE_HZ, random.uniform(400, 1100), random.uniform(100, 400)
        for k in range(random.integers(1, 5), 18):
            wave = np.cos((2 * np.pi * ((k * cycles + random.random()) % 1)).astype(np.float32))
            self.audio += wave / (1 + ((k * hz - centre_hz) / width_hz) ** 2).astype(np.float32)
        self.labels.append(Label(pitch[STEP // 2 :: STEP], power_of(self.audio), np.ones(LENGTH // STEP), [(0, 0.03)]))
        self.set_level()
        self.add_noise(self.audio.std() * 10 ** random.uniform(-2.5, -0.7))

    def scraped_start(self) -> None:
        """A bow or a breath sets the body ringing before the note speaks."""
        random = self.random
        player = self.player((BASSES, tuple(PROGRAMS))[int(random.random() < 0.8)], 0.2)
        start_s, wait_s = random.choice([0, 0, 0.3]) * random.random(), random.uniform(0, 0.08)
        self.play(
            player,
            [
                Played(
                    start_s + wait_s,
                    random.uniform(1.5, 2 * SECONDS),
                    int(random.integers(player.low, player.high + 1)),
                )
            ],
        )
        first = round(start_s * RATE_HZ)
        rise = np.minimum(
            np.maximum(np.arange(LENGTH) / RATE_HZ - start_s - wait_s, 0) / random.uniform(0.01, 0.2) + 0.1, 1
        )
        self.audio *= rise.astype(np.float32)
        for label in self.labels:
            label.power[:] *= rise[::STEP] ** 2
            label.starts[:] = [(at_s, 0.06) for at_s, _ in label.starts]
        modes = [(hz, random.uniform(4, 40)) for hz in 10 ** random.uniform(1.6, 3.1, 4)]
        scrape = instruments.knock(random, modes)
        self.audio[first : first + len(scrape)] += (
            self.audio[:RATE_HZ].std() * 10 ** random.uniform(-1.3, -0.3) * scrape
        )
        self.spoil()

    def section(self) -> None:
        """Several players hold one note, and drift against each other."""
        random, self.is_plain = self.random, self.random.random() < 0.4
        player = self.player(synthetic=0.3)
        wide = instruments.doubled(random, player.instrument)
        wide = wide if self.is_plain else instruments.doubled(random, wide)
        key = int(min(random.integers(player.low, player.high + 1, 2)))
        self.play(
            Player(wide, player.low, player.high, player.vibrato),
            [Played(0, 2 * SECONDS, key)],
            0 if self.is_plain else random.uniform(0, 0.2),
        )
        self.spoil()

    def reeds(self) -> None:
        """Two steady tones of one strength, whose partials cancel each other again and again."""
        random, self.is_plain = self.random, True
        reed = instruments.doubled(random, instruments.additive(random, is_plain=True))
        key, start_s = int(random.integers(36, 90)), random.choice([0, 0.3]) * random.random()
        self.play(Player(reed, key, key), [Played(start_s, random.uniform(1.5, 2 * SECONDS), key)])
        self.spoil()

    def sung_note(self) -> None:
        """A trained voice or a string, whose vibrato reaches into the keys to each side."""
        random = self.random
        player = self.lone_player(VIBRATING, 0) if random.random() < 0.4 else Player(instruments.vocal(random), 45, 81)
        key, start_s = int(random.integers(player.low, player.high + 1)), random.choice([0, 0.3]) * random.random()
        self.play(
            Player(player.instrument, key, key, random.uniform(0.3, 1.5), random.uniform(0, 2), breathes=True),
            [Played(start_s, random.uniform(1, 2 * SECONDS), key)],
            random.uniform(0, 0.3),
        )
        self.spoil()

    def repicked(self) -> None:
        random = self.random
        player = self.player((GUITARS, BASSES)[random.integers(2)], synthetic=0)
        key, held = int(random.integers(player.low, player.high + 1)), random.uniform(0.75, 1)
        self.play(
            player,
            [Played(start_s, held * length_s, key) for start_s, length_s in self.beats(random.uniform(0.1, 0.3))],
        )
        self.spoil()

    def fingered_chords(self) -> None:
        """An acoustic guitar, heard by a microphone in a room."""
        player = self.player(GUITARS, synthetic=0)
        self.pick(Player(player.instrument, max(player.low, 38), max(player.high, 76), has_body=True))
        self.spoil()
