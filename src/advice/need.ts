export interface Estimate {
  cores: number;
  /** Its demand cannot be known, so this is a bounded step towards it. */
  step: boolean;
}

export const toMillis = (cores: number): number => Math.round(cores * 1000) / 1000;

function rounded(cores: number, round: (steps: number) => number): number {
  const millis = Math.round(cores * 1000);
  const step = millis < 500 ? 10 : 50;
  return (round(millis / step) * step) / 1000;
}

/** To a figure that a person would write. */
export const roundUp = (cores: number): number => rounded(Math.max(cores, 0.001), Math.ceil);
export const roundDown = (cores: number): number => rounded(cores, Math.floor);
