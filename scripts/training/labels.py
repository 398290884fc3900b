"""What the listener should say of each key in each frame of a clip."""

import numpy as np
import numpy.typing as npt
from bank import RATE_HZ
from instruments import Curve
from music import LENGTH, STEP, Clip, power_of

Verdicts = npt.NDArray[np.uint8]

# These are the listener's, and the trainer checks the sizes that follow from them.
LOWEST_KEY: int = 21
KEYS: int = 96
HOP: int = 320
# The rows of a frame, in the order of training::Label. A value runs from NO to YES, or is EITHER.
SOUNDS, IS_HELD, STARTS, IS_ALONE, OFFSET, HAS_STARTED = range(6)
NO, YES, EITHER = 0, 200, 255

# A note is heard if it has the first share of the power, and not under the second. Once it is released, it takes more.
SURE_SHARES: tuple[float, float] = (0.008, 0.001)
RELEASED_SHARES: tuple[float, float] = (0.03, 0.006)
# A note is alone while all else has less than the first share of its power, and not over the second.
ALONE_SHARES: tuple[float, float] = (0.015, 0.04)
# A note belongs to a key within the first distance in semitones, and to none beyond the second.
NEAR_SEMITONES: tuple[float, float] = (0.55, 0.75)
# Nothing is heard this far under a peak of power that falls so fast.
HEARD_SHARE, FALL_DB_PER_S = 1e-4, 15
BACKGROUND_MARGIN: float = 5
START_S: float = 0.014
# Live, a start is told between these times after it.
RECENT_S: tuple[float, float] = (0.015, 0.07)
# A start is judged by the pitch and the power that the note has so many steps later.
SETTLING_STEPS: int = 6


def verdict(is_so: npt.NDArray[np.bool_], is_not_so: npt.NDArray[np.bool_]) -> Verdicts:
    return np.where(is_so, YES, np.where(is_not_so, NO, EITHER)).astype(np.uint8)


def heard_power(clip: Clip) -> Curve:
    power = power_of(clip.audio) + 1e-30
    fall = 10 ** (FALL_DB_PER_S / 10 * np.arange(len(power)) * STEP / RATE_HZ)
    return power + HEARD_SHARE * np.maximum.accumulate(power * fall) / fall


def labels_of(clip: Clip) -> Verdicts:
    """Frames by rows by keys."""
    steps = np.arange(0, LENGTH // STEP, HOP // STEP)
    frames, seconds = np.arange(len(steps)), steps * STEP / RATE_HZ
    power, shift = heard_power(clip), 12 * np.log2(clip.rate_hz / RATE_HZ) - LOWEST_KEY
    # Shares of the power: at the key, held there, near enough that it is no mistake, and held that near.
    own, held, near, held_near, offsets = np.zeros((5, len(steps), KEYS))
    total = (clip.drum_power / power)[steps]
    starts, may_start, has_started, may_have_started = np.zeros((4, len(steps), KEYS), bool)
    for label in clip.labels:
        pitch, shares = label.pitch + shift, label.power / power
        share = shares[steps]
        total += share
        for side in (0, 1):
            keys = np.clip(np.floor(pitch[steps]).astype(int) + side, 0, KEYS - 1)
            off = pitch[steps] - keys
            for all_sums, held_sums, reach in ((own, held, NEAR_SEMITONES[0]), (near, held_near, NEAR_SEMITONES[1])):
                all_sums[frames, keys] += (np.abs(off) < reach) * share
                held_sums[frames, keys] += (np.abs(off) < reach) * share * label.is_held[steps]
            offsets[frames, keys] += (np.abs(off) < NEAR_SEMITONES[1]) * share * off
        for start_s, doubt_s in label.starts:
            around = frames[np.abs(seconds - start_s - RECENT_S[1] / 2) < RECENT_S[1] + doubt_s]
            later = min(round(start_s * RATE_HZ / STEP) + SETTLING_STEPS, len(pitch) - 1)
            age, is_heard = (seconds[around] - start_s)[:, None], shares[later] > SURE_SHARES[0]
            settled_off, off_now = (
                np.abs(pitch[later] - np.arange(KEYS)),
                np.abs(pitch[steps[around], None] - np.arange(KEYS)),
            )
            is_near = np.minimum(settled_off, off_now) < NEAR_SEMITONES[1]
            starts[around] |= (np.abs(age) < START_S) & (settled_off < NEAR_SEMITONES[0]) & is_heard
            may_start[around] |= (np.abs(age) < doubt_s) & is_near
            has_started[around] |= (age > RECENT_S[0]) & (age < RECENT_S[1]) & (off_now < NEAR_SEMITONES[0]) & is_heard
            may_have_started[around] |= (age > RECENT_S[0] - doubt_s) & (age < RECENT_S[1] + doubt_s) & is_near
    # Loud hum with nothing louder before it cannot be told from a note.
    is_judged = (np.maximum.accumulate(power)[steps] > BACKGROUND_MARGIN * clip.background_power)[:, None]
    is_held = starts | (held > SURE_SHARES[0])
    is_silent = ~may_start & is_judged
    is_let_go = is_silent & (held_near < SURE_SHARES[1])
    other = total[:, None] - near
    rows = (
        verdict(is_held | (own > RELEASED_SHARES[0]), is_let_go & (near < RELEASED_SHARES[1])),
        verdict(is_held, is_let_go),
        verdict(starts, is_silent),
        verdict(
            (own > SURE_SHARES[0]) & (other < ALONE_SHARES[0] * own),
            (own > SURE_SHARES[1]) & (other > ALONE_SHARES[1] * near),
        ),
        np.where(near > SURE_SHARES[0], np.round(YES / 2 * (1 + offsets / (near + 1e-30))), EITHER).astype(np.uint8),
        verdict(has_started, ~may_have_started & is_judged),
    )
    return np.stack(rows, 1)
