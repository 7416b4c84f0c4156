import { namesCluster } from '../../client/options.js';
import { PROGRAM } from '../../terminal/program.js';
import { type CommandLine, checkedFlags, splitArguments } from '../../util/arguments.js';
import { UserError } from '../../util/errors.js';
import { COMMANDS } from '../commands/index.js';
import { COMMON_DEFAULTS, type Command } from './command.js';
import { FLAGS, type Flag, type Options } from './flags.js';
import { suggest } from './suggest.js';

/** All that a command takes, by name. */
export const flagsOf = ({ flags, ownFlags = {} }: Command): Map<string, Flag> =>
  new Map<string, Flag>([...Object.entries(ownFlags), ...flags.map((name) => [name, FLAGS[name]] as const)]);

/** Flags may come before the command's name, so the line is split by those of every command. */
const EVERY_FLAG = Object.fromEntries([...COMMANDS.values()].flatMap((command) => [...flagsOf(command)]));

export const splitCommandLine = (args: string[]): CommandLine => splitArguments(args, EVERY_FLAG);

export function unknownFlag(spelled: string, commandName?: string, known = Object.keys(EVERY_FLAG)): UserError {
  const meant = spelled.startsWith('--') ? suggest(spelled.slice(2), known) : undefined;
  const fix = meant
    ? `did you mean --${meant}?`
    : `see "${[PROGRAM, commandName, '--help'].filter(Boolean).join(' ')}"`;
  return new UserError(`unknown flag ${spelled}${commandName ? ` for ${commandName}` : ''}: ${fix}`);
}

/** The command's options: a flag wins over its variable, and that over the default. */
export function optionsOf(commandName: string, command: Command, line: CommandLine): Options {
  const values: Record<string, unknown> = {};
  const known = flagsOf(command);
  const unknown = (spelled: string) => unknownFlag(spelled, commandName, [...known.keys()]);
  for (const { spelled, name, text, flag } of checkedFlags(line, known, unknown))
    values[name] = flag.parse(text, spelled, values[name]);
  const defaults: Command['defaults'] = { ...COMMON_DEFAULTS, ...command.defaults };
  for (const [name, flag] of known) {
    // A cluster named on the command line beats an agent left in the environment.
    const inherited = flag.variable && !(name === 'agent' && namesCluster(values)) && process.env[flag.variable];
    const text = inherited || defaults[name];
    if (text) values[name] ??= flag.parse(text, flag.variable ?? name);
  }
  const operands = line.words.slice(1);
  const extra = operands[command.maxOperands ?? 1];
  if (extra !== undefined) {
    throw new UserError(
      `unexpected "${extra}": the form is "${PROGRAM} ${[commandName, command.operand].join(' ').trim()} [flags]"`,
    );
  }
  return { ...values, operands } as Options;
}
