const BATCH_ITEMS = 500;
/** Well under what collectors take in a request, and MySQL in a packet. One larger item goes alone. */
const BATCH_LENGTH = 1 << 20;

export interface Parcel {
  /** What it is counted as, such as `span`. */
  noun: string;
  /** As text, an item has a known size and keeps no large message alive. */
  json: string;
}

/** Items waiting for a back end, oldest first. */
export class ParcelQueue {
  readonly parcels: Parcel[] = [];
  /** The characters that are waiting. */
  length = 0;

  add(parcel: Parcel): void {
    this.parcels.push(parcel);
    this.length += parcel.json.length;
  }

  get hasFullBatch(): boolean {
    return this.parcels.length >= BATCH_ITEMS || this.length >= BATCH_LENGTH;
  }

  /** The next batch, which stays in the queue until it is removed. */
  peek(): string[] {
    const batch: string[] = [];
    let length = 0;
    for (const { json } of this.parcels) {
      length += json.length;
      if (batch.length === BATCH_ITEMS || (batch.length > 0 && length > BATCH_LENGTH)) break;
      batch.push(json);
    }
    return batch;
  }

  remove(amount: number): Parcel[] {
    const removed = this.parcels.splice(0, amount);
    for (const { json } of removed) this.length -= json.length;
    return removed;
  }
}
