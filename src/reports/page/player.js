/* exported Player */

const FADE_SECONDS = 0.012;

/** Plays all of a clip's variants in step, with one of them heard. */
class Player {
  /**
   * @param {Clip} clip
   * @returns {Promise<Player>}
   */
  static async load(clip) {
    // At the clip's own rate nothing is resampled, so loop points stay exact.
    const decoder = new OfflineAudioContext(1, 1, Math.min(Math.max(clip.rate_hz, 8000), 96000));
    const decode = (/** @type {Variant} */ variant) =>
      decoder.decodeAudioData(Uint8Array.from(atob(variant.flac), (letter) => letter.charCodeAt(0)).buffer);
    return new Player(clip, await Promise.all(clip.variants.map(decode)));
  }

  /**
   * @param {Clip} clip
   * @param {AudioBuffer[]} buffers
   */
  constructor(clip, buffers) {
    this.clip = clip;
    this.buffers = buffers;
    this.selected = Math.min(1, buffers.length - 1);
    this.matchesLoudness = true;
    this.isLooping = true;
    this.loopStart = clip.loop_seconds[0];
    this.loopEnd = clip.loop_seconds[1];
    /** @type {AudioContext | null} */
    this.context = null;
    /** @type {{source: AudioBufferSourceNode, gain: GainNode}[]} */
    this.voices = [];
    /** Where in the clip playback last started, and when by the context's clock. */
    this.startPosition = 0;
    this.startTime = 0;
    this.onEnd = () => {};
  }

  get isPlaying() {
    return this.voices.length > 0;
  }

  /** In seconds. */
  get position() {
    if (!this.context || !this.isPlaying) return this.startPosition;
    const straight = this.startPosition + Math.max(this.context.currentTime - this.startTime, 0);
    if (!this.isLooping || straight < this.loopEnd) return Math.min(straight, this.clip.seconds);
    return this.loopStart + ((straight - this.loopStart) % (this.loopEnd - this.loopStart));
  }

  /**
   * All are lowered together if any would clip.
   * @param {number} index
   */
  gainOf(index) {
    const gains = this.clip.variants.map((variant) => 10 ** ((this.matchesLoudness ? variant.match_db : variant.lowered_db) / 20));
    return gains[index] / Math.max(1, ...this.clip.variants.map((variant, i) => variant.peak * gains[i]));
  }

  /** @param {number} index */
  select(index) {
    this.selected = index;
    this.fadeTo(index);
  }

  /** @param {number} heard No voice has the index -1. */
  fadeTo(heard) {
    const now = this.context?.currentTime ?? 0;
    this.voices.forEach(({ gain }, i) => gain.gain.setTargetAtTime(i === heard ? this.gainOf(i) : 0, now, FADE_SECONDS / 3));
  }

  play() {
    const context = (this.context ??= new AudioContext());
    void context.resume();
    if (this.startPosition >= (this.isLooping ? this.loopEnd : this.clip.seconds)) this.startPosition = this.isLooping ? this.loopStart : 0;
    this.startTime = context.currentTime + FADE_SECONDS;
    const voices = this.buffers.map((buffer) => {
      const source = new AudioBufferSourceNode(context, { buffer, loop: this.isLooping, loopStart: this.loopStart, loopEnd: this.loopEnd });
      const gain = new GainNode(context, { gain: 0 });
      source.connect(gain).connect(context.destination);
      source.start(this.startTime, this.startPosition);
      return { source, gain };
    });
    this.voices = voices;
    this.fadeTo(this.selected);
    voices[0].source.onended = () => {
      voices.forEach(({ gain }) => gain.disconnect());
      if (this.voices !== voices) return;
      this.voices = [];
      this.startPosition = 0;
      this.onEnd();
    };
  }

  stop() {
    this.startPosition = this.position;
    this.fadeTo(-1);
    for (const { source } of this.voices) source.stop((this.context?.currentTime ?? 0) + 3 * FADE_SECONDS);
    this.voices = [];
  }

  /**
   * Changes the position or the loop, and plays on if it was playing.
   * @param {() => void} change
   */
  rearrange(change) {
    const wasPlaying = this.isPlaying;
    this.stop();
    change();
    if (wasPlaying) this.play();
  }
}
