import type { Environment } from '../export/variables.js';
import { checkedFlags, splitArguments } from '../util/arguments.js';
import { formatDuration, parseDuration } from '../util/duration.js';
import { UserError } from '../util/errors.js';
import { parseQuantity } from '../util/quantity.js';
import { AGENT_FLAGS, type FlagName, variableOf } from './flags.js';

export interface Address {
  /** Absent for every address. */
  host?: string;
  port: number;
}

export function givenFlags(args: string[]): Map<string, string> {
  const line = splitArguments(args, AGENT_FLAGS);
  const unknown = (spelled: string) => new UserError(`unknown flag ${spelled}: "podcpu agent --help" lists the flags`);
  const given = checkedFlags(line, new Map(Object.entries(AGENT_FLAGS)), unknown);
  if (line.words.length > 0)
    throw new UserError(
      `unexpected argument "${line.words[0]}": the agent takes only flags, which "podcpu agent --help" lists`,
    );
  return new Map(given.map(({ name, text }) => [name, text]));
}

/** Reads each setting from its flag, else its variable, else its default. A message names the one that was used. */
export class SettingReader {
  constructor(
    private readonly given: Map<string, string>,
    private readonly env: Environment,
  ) {}

  text(flag: FlagName): string | undefined {
    const spec: { default?: string; help: string } = AGENT_FLAGS[flag];
    return (this.given.get(flag) ?? this.env[variableOf(flag)])?.trim() || spec.default;
  }

  parsed<T>(flag: FlagName, parse: (text: string) => T | undefined, fix: string): T {
    const text = this.text(flag) ?? '';
    const value = parse(text);
    if (value !== undefined) return value;
    throw new UserError(
      `${this.given.has(flag) ? `--${flag}` : `${variableOf(flag)} (--${flag})`} is "${text}": ${fix}`,
    );
  }

  choice<T extends string>(flag: FlagName, choices: readonly T[]): T {
    return this.parsed(
      flag,
      (text) => choices.find((choice) => choice === text.toLowerCase()),
      `use ${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}`,
    );
  }

  bool(flag: FlagName): boolean {
    return this.parsed(
      flag,
      (text) => /^(?:true|1|yes|on)$/i.test(text) || (/^(?:false|0|no|off)$/i.test(text) ? false : undefined),
      'use true or false',
    );
  }

  duration(flag: FlagName, min: number, max: number): number {
    return this.parsed(
      flag,
      (text) => within(parseDuration(text), min, max),
      `give a duration with its unit, such as 1m30s, from ${formatDuration(min)} to ${formatDuration(max)}`,
    );
  }

  size(flag: FlagName, min: string, max: string): number {
    const bytes = (text: string): number => Math.floor(parseQuantity(text.replace(/B$/, '')) ?? NaN);
    return this.parsed(
      flag,
      (text) => within(bytes(text), bytes(min), bytes(max)),
      `give a size from ${min} to ${max}, such as 16Mi`,
    );
  }

  count(flag: FlagName): number {
    return this.parsed(
      flag,
      (text) => (/^[1-9]\d*$/.test(text) ? Number(text) : undefined),
      'give a whole number above 0',
    );
  }

  address(flag: FlagName): Address {
    return this.parsed(flag, parseAddress, 'give HOST:PORT, such as 127.0.0.1:9470, or :PORT for every address');
  }

  list(flag: FlagName): string[] {
    return (
      this.text(flag)
        ?.split(/[\s,]+/)
        .filter(Boolean) ?? []
    );
  }

  /** A name goes into a field selector, where a comma or an equals sign would change its meaning. */
  name(flag: FlagName): string | undefined {
    return (
      this.text(flag) && this.parsed(flag, (text) => /^[\w.-]+$/.exec(text)?.[0], 'give the name as kubectl shows it')
    );
  }
}

const within = (value: number | undefined, min: number, max: number): number | undefined =>
  value !== undefined && value >= min && value <= max ? value : undefined;

export function parseAddress(text: string): Address | undefined {
  const [, bracketed, plain, port] = /^(?:\[([^\]]+)\]|([\w.-]*)):(\d{1,5})$/.exec(text) ?? [];
  return port === undefined || Number(port) > 65_535
    ? undefined
    : { host: bracketed ?? (plain || undefined), port: Number(port) };
}
