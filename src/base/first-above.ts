/** The index of the first item whose `rank` is above `limit`, in a list that is sorted by it. */
export function firstAbove<Item>(items: readonly Item[], rank: (item: Item) => number, limit: number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rank(items[middle] as Item) > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}
