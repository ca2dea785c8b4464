/** A table this small takes everything. */
const OPEN_DOOR_SIZE = 8192;
const SLOTS = 1 << 17;

/** Admits a key to a large cache on its second sighting, so keys that never repeat displace nothing. */
export class Doorkeeper {
  private sightings: Int32Array | undefined;
  private collisions = 0;

  isOpen(cacheSize: number): boolean {
    return cacheSize < OPEN_DOOR_SIZE;
  }

  admits(hash: number): boolean {
    const sightings = (this.sightings ??= new Int32Array(SLOTS));
    const slot = (hash ^ (hash >>> 15)) & (SLOTS - 1);
    if (sightings[slot] === hash) {
      sightings[slot] = 0;
      return true;
    }
    // Always overwriting would let two keys that share a slot lock each other out for ever.
    if (sightings[slot] === 0 || ++this.collisions % 3 === 0) sightings[slot] = hash;
    return false;
  }
}
