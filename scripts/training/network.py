"""The note score: a small network of rectified layers, trained by Adam on the cross-entropy."""

from pathlib import Path

import numpy as np
import numpy.typing as npt

Matrix = npt.NDArray[np.float32]
# Features times FEATURE_SCALE, which saves memory and time.
Rows = npt.NDArray[np.int8]
FEATURE_SCALE: int = 63

BATCH: int = 512
LEARNING_RATE: float = 2e-3


def unpacked(features: Rows) -> Matrix:
    return features.astype(np.float32) * np.float32(1 / FEATURE_SCALE)


def forward(layers: list[Matrix], features: Matrix) -> list[Matrix]:
    """The input of each layer, and then the log odds. The last row of a layer is its bias."""
    values = [features]
    for layer in layers:
        total = values[-1] @ layer[:-1] + layer[-1]
        values.append(total if layer is layers[-1] else np.maximum(total, 0))
    return values


def train(
    features: Rows, labels: Matrix, units: tuple[int, ...], steps: int, random: np.random.Generator
) -> list[Matrix]:
    """A label is 1, 0, or NaN where either answer will do."""
    sizes = (features.shape[1], *units, labels.shape[1])
    layers = [
        np.r_[random.standard_normal((inputs, outputs)) / np.sqrt(inputs), np.zeros((1, outputs))].astype(np.float32)
        for inputs, outputs in zip(sizes, sizes[1:], strict=False)
    ]
    centre = unpacked(features[::100]).mean(0)
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    for step in range(1, steps + 1):
        batch = random.integers(len(features), size=BATCH)
        values = forward(layers, unpacked(features[batch]) - centre)
        error = np.nan_to_num(0.5 + 0.5 * np.tanh(values[-1] / 2) - labels[batch]) / np.float32(BATCH)
        rate = np.float32(LEARNING_RATE * min(1, step / 1000) * (1 - step / steps))
        for n in reversed(range(len(layers))):
            slope = np.concatenate([values[n].T @ error, error.sum(0, keepdims=True)])
            if n > 0:
                error = (error @ layers[n][:-1].T) * (values[n] > 0)
            # The small numbers keep a dead unit's sums from becoming subnormal, which is slow.
            means[n] += 0.1 * (slope + 1e-20 - means[n])
            squares[n] += 0.002 * (slope * slope + 1e-18 - squares[n])
            layers[n] -= rate * (means[n] / np.sqrt(squares[n]) + 0.01 * layers[n])
    layers[0][-1] -= centre @ layers[0][:-1]
    return layers


def write(layers: list[Matrix], path: Path) -> None:
    lines = ["// Written by scripts/train_notes.sh. Each layer has a row for each input, and then its bias."]
    for layer in layers:
        lines += [",".join(f"{round(float(value) * 1000)}" for value in row) + "," for row in layer]
    path.write_text("\n".join(lines) + "\n")
