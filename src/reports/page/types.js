/**
 * @typedef {object} Variant
 * @property {string} label
 * @property {string} command Empty for a recording.
 * @property {string[]} warnings
 * @property {number} match_db The gain that gives the FLAC the original's loudness.
 * @property {number} lowered_db By so much the FLAC is under the variant, which may pass full scale.
 * @property {number} peak
 * @property {number[]} harmonics_db
 * @property {string} flac In base 64.
 */

/**
 * @typedef {object} Clip
 * @property {string} name
 * @property {number} rate_hz
 * @property {number} start_seconds Where the excerpt starts in its file.
 * @property {number} seconds
 * @property {number} pitch_hz 0 if it has no steady one.
 * @property {[number, number]} loop_seconds Within the excerpt.
 * @property {Variant[]} variants The first is the original.
 */
