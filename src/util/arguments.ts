import { parseArgs } from 'node:util';
import { UserError } from './errors.js';

export interface FlagSyntax {
  short?: string;
  /** What its value is called in the help. A switch has none. A `BOOL` may stand alone, or take a value either way. */
  value?: string;
}

export interface GivenFlag {
  /** As typed: `-n` or `--namespace`. */
  spelled: string;
  /** Absent if there is no such flag. */
  name?: string;
  /** `true` for a switch. Absent if the value was left out. */
  text?: string;
}

export interface CommandLine {
  words: string[];
  flags: GivenFlag[];
}

/** Splits as kubectl does: flags anywhere, `-n x`, `-nx`, `-n=x`, `--namespace=x`, `-Aw`, and none after `--`. */
export function splitArguments(args: readonly string[], syntax: Readonly<Record<string, FlagSyntax>>): CommandLine {
  const known = new Map(Object.entries(syntax));
  const byShort = new Map([...known].flatMap(([name, { short }]) => (short ? [[short, name] as const] : [])));
  const isSwitch = (short: string): boolean => byShort.has(short) && !known.get(byShort.get(short) ?? '')?.value;
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  // `parseArgs` knows neither `-w=false` nor a value that may be left out.
  const plain = args.slice(0, end).flatMap((arg, at) => {
    if (arg.startsWith('--') && known.get(arg.slice(2))?.value === 'BOOL' && /^(?:-|$)/.test(args[at + 1] ?? ''))
      return `${arg}=true`;
    const [, switches = '', last = '', value] = /^-(\w*)(\w)=(.*)$/s.exec(arg) ?? [];
    if (!byShort.has(last) || ![...switches].every(isSwitch)) return arg;
    return [...(switches ? [`-${switches}`] : []), `--${byShort.get(last)}=${value}`];
  });
  const options = Object.fromEntries(
    [...known].map(([name, { short, value }]) => [
      name,
      { type: value ? 'string' : 'boolean', ...(short && { short }) } as const,
    ]),
  );
  const line: CommandLine = { words: [], flags: [] };
  for (const token of parseArgs({ args: plain, options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') line.words.push(token.value);
    if (token.kind !== 'option') continue;
    const flag = known.get(token.name);
    const { value = flag?.value ? undefined : 'true' } = token;
    const tookFlag =
      token.inlineValue === false && /^-/.test(value ?? '') && (value?.[1] === '-' || byShort.has(value?.[1] ?? ''));
    line.flags.push({ spelled: token.rawName, name: flag && token.name, text: tookFlag ? undefined : value });
  }
  line.words.push(...args.slice(end + 1));
  return line;
}

/** Each flag of a line with its entry in `known`. One that is not there, or that lacks its value, is refused. */
export function checkedFlags<Syntax extends FlagSyntax>(
  { flags }: CommandLine,
  known: ReadonlyMap<string, Syntax>,
  unknown: (spelled: string) => UserError,
): (Required<GivenFlag> & { flag: Syntax })[] {
  return flags.map(({ spelled, name = '', text }) => {
    const flag = known.get(name);
    if (!flag) throw unknown(spelled);
    if (text === undefined) throw new UserError(`${spelled} needs a value: write ${spelled} ${flag.value}`);
    return { spelled, name, text, flag };
  });
}
