"""What the score should say of each candidate in a clip."""

import numpy as np
import numpy.typing as npt
from bank import RATE_HZ
from instruments import Curve
from music import LENGTH, STEP, Clip, power_of
from network import Matrix

# In the order of the members of Score.
SOUNDS, IS_HELD, STARTS, IS_ALONE = range(4)
# A candidate is a note if notes at its pitch have the first share of the power, and none under the second.
SURE_SHARES: tuple[float, float] = (0.015, 0.002)
# A note is alone while all else has less than the first share of its power, and not over the second.
ALONE_SHARES: tuple[float, float] = (0.015, 0.04)
BACKGROUND_MARGIN: float = 5
START_S: float = 0.014
# A start is judged by the pitch and the power that the note has so many steps later.
SETTLING_STEPS: int = 6


def verdict(is_so: npt.NDArray[np.bool_], is_not_so: npt.NDArray[np.bool_]) -> Curve:
    return np.where(is_so, 1, np.where(is_not_so, 0, np.nan))


def labels_of(clip: Clip, seconds: Curve, pitches: Curve) -> Matrix:
    """A row for each candidate: 1, 0, or NaN where either answer will do."""
    last = LENGTH // STEP - 1
    steps = np.minimum(seconds * RATE_HZ // STEP, last).astype(int)
    later = np.minimum(steps + SETTLING_STEPS, last)
    power = power_of(clip.audio)
    power += 1e-5 * power.max()
    # Shares of the power: at the pitch, held there, near enough that it is no mistake, and elsewhere.
    own, held, near = np.zeros((3, len(steps)))
    other = (clip.drum_power / power)[steps]
    starts, may_start = np.zeros((2, len(steps)), bool)
    for label in clip.labels:
        off, share = np.abs(pitches - label.pitch[steps]), label.power / power
        own += (off < 0.5) * share[steps]
        held += (off < 0.5) * (label.is_held * share)[steps]
        near += (off < 0.7) * share[steps]
        other += (off >= 0.7) * share[steps]
        settled_off = np.abs(pitches - label.pitch[later])
        for start_s, doubt_s in label.starts:
            starts |= (np.abs(seconds - start_s) < START_S) & (settled_off < 0.5) & (share[later] > SURE_SHARES[0])
            may_start |= (np.abs(seconds - start_s) < doubt_s) & (np.minimum(off, settled_off) < 0.7)
    # Hum with nothing louder before it cannot be told from a note.
    is_judged = np.maximum.accumulate(power)[later] > BACKGROUND_MARGIN * clip.background_power
    is_heard = own > SURE_SHARES[1]
    columns = (
        verdict(starts | (own > SURE_SHARES[0]), (near < SURE_SHARES[1]) & ~may_start & is_judged),
        verdict(starts | (is_heard & (held > 0.1 * own)), is_heard & ~may_start),
        verdict(starts, ~may_start & is_judged),
        verdict(is_heard & (other < ALONE_SHARES[0] * own), other > ALONE_SHARES[1] * near),
    )
    return np.stack(columns, 1).astype(np.float32)
