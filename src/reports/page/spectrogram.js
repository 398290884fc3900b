/* exported spectrogramOf, heightOfFrequency */

const LOWEST_HZ = 40;
const DEPTH_DB = 90;
const PALETTE = [[0, 0, 4], [81, 18, 124], [183, 55, 121], [252, 137, 97], [252, 253, 191]];

/**
 * From 0 at the bottom to 1 at the top, in equal octaves.
 * @param {number} hz
 * @param {number} rateHz
 */
function heightOfFrequency(hz, rateHz) {
  return Math.log(hz / LOWEST_HZ) / Math.log(Math.min(rateHz / 2, 20000) / LOWEST_HZ);
}

/**
 * The FFT in place, for a length that is a power of two. The bins come out in bit-reversed order.
 * @param {Float32Array} re
 * @param {Float32Array} im
 */
function transform(re, im) {
  for (let half = re.length / 2; half >= 1; half /= 2) {
    for (let k = 0; k < half; k++) {
      const cos = Math.cos((Math.PI * k) / half);
      const sin = -Math.sin((Math.PI * k) / half);
      for (let a = k, b = k + half; a < re.length; a += 2 * half, b += 2 * half) {
        const [x, y] = [re[a] - re[b], im[a] - im[b]];
        re[a] += re[b];
        im[a] += im[b];
        re[b] = x * cos - y * sin;
        im[b] = x * sin + y * cos;
      }
    }
  }
}

/**
 * @param {AudioBuffer} buffer
 * @param {number} gain
 */
function spectrogramOf(buffer, gain) {
  const [width, height] = [400, 300];
  const bits = Math.round(Math.log2(0.085 * buffer.sampleRate));
  const size = 2 ** bits;
  const channels = Array.from({ length: buffer.numberOfChannels }, (_, c) => buffer.getChannelData(c));
  const taper = Float32Array.from({ length: size }, (_, n) => (gain * 16 * Math.sin((Math.PI * n) / size) ** 4) / (3 * size));
  const places = Array.from({ length: size }, (_, bin) => parseInt([...bin.toString(2).padStart(bits, "0")].reverse().join(""), 2));
  const binAt = (/** @type {number} */ row) =>
    (LOWEST_HZ * Math.exp(row / height / heightOfFrequency(Math.E * LOWEST_HZ, buffer.sampleRate)) * size) / buffer.sampleRate;
  const edges = Array.from({ length: height + 1 }, (_, row) => Math.round(binAt(row)));
  const image = new ImageData(width, height);
  const [re, im] = [new Float32Array(size), new Float32Array(size)];
  for (let x = 0; x < width; x++) {
    // Two channels go through at once, as the real and the imaginary part.
    const first = Math.round(((x + 0.5) / width) * buffer.length) - size / 2;
    for (let n = 0; n < size; n++) {
      const isInside = first + n >= 0 && first + n < buffer.length;
      re[n] = isInside ? taper[n] * channels[0][first + n] : 0;
      im[n] = isInside ? taper[n] * channels[channels.length - 1][first + n] : 0;
    }
    transform(re, im);
    for (let row = 0; row < height; row++) {
      let power = 1e-20;
      for (let bin = edges[row]; bin < Math.max(edges[row + 1], edges[row] + 1); bin++) {
        const [up, down] = [places[bin], places[size - bin]];
        power = Math.max(power, (re[up] ** 2 + im[up] ** 2 + re[down] ** 2 + im[down] ** 2) / 4);
      }
      const shade = Math.min(Math.max(1 + (10 * Math.log10(power)) / DEPTH_DB, 0), 0.999) * (PALETTE.length - 1);
      const [from, to] = [PALETTE[Math.floor(shade)], PALETTE[Math.floor(shade) + 1]];
      const pixel = 4 * ((height - 1 - row) * width + x);
      for (let c = 0; c < 3; c++) image.data[pixel + c] = from[c] + (to[c] - from[c]) * (shade % 1);
      image.data[pixel + 3] = 255;
    }
  }
  return image;
}
