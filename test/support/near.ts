/** Times are compared by their distance, in milliseconds. */
const IS_TIME = 1e12;

/**
 * `found`, in which each number within that share of the wanted one, or within `least` of it, is replaced by it. What then
 * differs is a fault.
 */
export function within(found, wanted, share, least = 0.0002) {
  if (typeof found === 'number') {
    const allowed = wanted > IS_TIME ? share * 30_000 : Math.max(least, Math.abs(wanted) * share);
    return Math.abs(found - wanted) <= allowed ? wanted : found;
  }
  if (Array.isArray(found)) return found.map((item, at) => within(item, wanted?.[at], share, least));
  if (typeof found !== 'object' || found === null) return found;
  return Object.fromEntries(
    Object.entries(found).map(([key, value]) => [key, within(value, wanted?.[key], share, least)]),
  );
}
