/** The first few of any number of items, in bounded memory. */
export class Shortlist<T> {
  /** How many were added. */
  total = 0;
  private items: T[] = [];

  constructor(
    private readonly limit: number,
    private readonly order: (a: T, b: T) => number,
    private readonly onDrop?: (item: T) => void,
  ) {}

  add(item: T): void {
    this.total++;
    if (this.items.push(item) > this.limit * 1.25 + 8) this.list();
  }

  list(): T[] {
    for (const dropped of this.items.sort(this.order).splice(this.limit)) this.onDrop?.(dropped);
    return this.items;
  }
}

/** One reply lists at most this many pods that have ended, beside all that run. */
export const MAX_ENDED_PODS = 2000;
