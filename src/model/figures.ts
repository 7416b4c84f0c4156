/** Named figures, and how those of two spans give those of both. */

/**
 * `mean` is over the seconds, and `all` is a sum that is absent unless both spans know it. `first` and `last` pass over
 * a span that lacks the figure, where `now` takes the later span's word even for its absence.
 */
type Rule = 'sum' | 'all' | 'max' | 'min' | 'mean' | 'first' | 'last' | 'now';

export interface FigureSpec {
  rule: Rule;
  /** What it is multiplied by to be stored as a whole number. Text has none. */
  scale?: number;
  /** It is taken from the span in which this other figure, listed after it, is higher. */
  follows?: string;
}

export type FigureTable = Readonly<Record<string, FigureSpec>>;

/** A figure that was not measured is absent, never zero. */
export type Figures<Table extends FigureTable> = {
  -readonly [Name in keyof Table]?: Table[Name] extends { scale: number } ? number : string;
};

export const seconds = (rule: Rule = 'sum') => ({ rule, scale: 1000 });
/** Cores, and shares from 0 to 1. */
export const fine = (rule: Rule) => ({ rule, scale: 10_000 });
/** To 64 KiB: less is noise, which would not compress. */
export const bytes = (rule: Rule) => ({ rule, scale: 2 ** -16 });
export const whole = (rule: Rule) => ({ rule, scale: 1 });
export const text = (follows?: string) => ({ rule: 'last' as const, follows });

type Values = Record<string, number | undefined>;

/** Gives the function that adds the figures of a later span to those of `sum`. */
export function adderOf<Table extends FigureTable>(table: Table): (sum: Figures<Table>, more: Figures<Table>) => void {
  const specs = Object.entries(table).map(([name, { rule, follows }]) => ({ name, rule, follows }));
  return (earlier, later) => {
    const [sum, more] = [earlier as Values, later as Values];
    const [before, after] = [sum.seconds ?? 0, more.seconds ?? 0];
    for (const { name, rule, follows } of specs) {
      const a = sum[name];
      const b = more[name];
      if (follows) {
        if ((more[follows] ?? -1) > (sum[follows] ?? -1)) sum[name] = b;
      } else if (b === undefined) {
        if (after > 0 && (rule === 'now' || rule === 'all')) sum[name] = undefined;
      } else if (a === undefined) {
        if (rule !== 'all' || before === 0) sum[name] = b;
      } else if (rule === 'sum' || rule === 'all') sum[name] = a + b;
      else if (rule === 'mean') sum[name] = after > 0 ? a + ((b - a) * after) / (before + after) : a;
      else if (rule === 'max') sum[name] = Math.max(a, b);
      else if (rule === 'min') sum[name] = Math.min(a, b);
      else if (rule !== 'first') sum[name] = b;
    }
  };
}
