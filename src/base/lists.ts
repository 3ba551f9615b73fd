/** `flatMap` for long lists, where the built-in one is several times slower than a loop. */
export function gather<Item, Part>(items: readonly Item[], partsOf: (item: Item) => readonly Part[]): Part[] {
  const gathered: Part[] = [];
  for (const item of items) for (const part of partsOf(item)) gathered.push(part);
  return gathered;
}
