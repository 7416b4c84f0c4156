const DECIMAL: Record<string, number> = { n: -9, u: -6, m: -3, '': 0, k: 3, M: 6, G: 9, T: 12, P: 15, E: 18 };
const BINARY: Record<string, number> = { Ki: 10, Mi: 20, Gi: 30, Ti: 40, Pi: 50, Ei: 60 };
const QUANTITY = /^\+?(\d+\.?\d*|\.\d+)(?:[eE]([+-]?\d+)|([numkMGTPE]|[KMGTPE]i))?$/;

/** The value of a Kubernetes quantity such as `500m`, `1.5Gi` or `12e6`. Absent if it is none, or negative. */
export function parseQuantity(quantity: unknown): number | undefined {
  if (typeof quantity !== 'string' && typeof quantity !== 'number') return undefined;
  const [, digits, exponent, suffix = ''] = QUANTITY.exec(String(quantity).trim()) ?? [];
  if (digits === undefined) return undefined;
  const bits = BINARY[suffix];
  // Parsing "100e-3" rounds once, where 100 * 0.001 would round twice.
  const value = bits === undefined ? Number(`${digits}e${exponent ?? DECIMAL[suffix]}`) : Number(digits) * 2 ** bits;
  return Number.isFinite(value) ? value : undefined;
}

/** Cores as a manifest spells them: `250m`, `1500m`, `2`. */
export function quantity(cores: number): string {
  const millis = Math.round(cores * 1000);
  return millis % 1000 === 0 ? String(millis / 1000) : `${millis}m`;
}

export const MIB = 2 ** 20;

/** Bytes as a manifest spells them, with no rounding: `2Gi`, `1536Mi`, `500M`. */
export function memoryQuantity(bytes: number): string {
  const units = { Gi: 2 ** 30, Mi: MIB, G: 1e9, M: 1e6, Ki: 1024 };
  const [suffix, size] = Object.entries(units).find(([, size]) => bytes > 0 && bytes % size === 0) ?? ['', 1];
  return `${Math.ceil(bytes / size)}${suffix}`;
}
