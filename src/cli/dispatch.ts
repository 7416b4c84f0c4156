import { basename } from 'node:path';
import { UserError, codeOf, messageOf } from '../util/errors.js';
import { VERSION } from '../util/version.js';
import { print, warn } from '../terminal/output.js';
import { PROGRAM } from '../terminal/program.js';
import { completionsOf } from './completion/complete.js';
import { completionScript } from './completion/scripts.js';
import { COMMANDS } from './commands/index.js';
import { asTicket } from './ticket.js';
import { BUILT_IN, agentHelp, commandHelp, completionHelp, overview } from './usage/help.js';
import { optionsOf, splitCommandLine, unknownFlag } from './usage/parse.js';
import { suggest } from './usage/suggest.js';

function unknownCommand(name: string): UserError {
  const meant = suggest(name, [...COMMANDS.keys(), ...BUILT_IN.keys()]);
  return new UserError(`unknown command "${name}": ${meant ? `did you mean "${meant}"?` : `see "${PROGRAM} --help"`}`);
}

function show(lines: string[]): number {
  print(lines);
  return 0;
}

async function execute(args: string[]): Promise<number> {
  // kubectl runs the program of this name to complete a plugin's words.
  if (basename(process.argv[1] ?? '').startsWith('kubectl_complete-')) return show(await completionsOf(args));
  if (args[0] === '__complete') return show(await completionsOf(args.slice(1)));
  const line = splitCommandLine(args);
  const has = (...spellings: string[]) => line.flags.some(({ spelled }) => spellings.includes(spelled));
  const wantsHelp = has('--help', '-h') || line.words[0] === 'help';
  const name = line.words[line.words[0] === 'help' ? 1 : 0];
  if (name === 'version' || has('--version')) return show([`podcpu ${VERSION}`]);

  const command = COMMANDS.get(name ?? '');
  if (name && command) {
    if (wantsHelp) return show(commandHelp(name, command));
    const options = optionsOf(name, command, line);
    return options.output === 'markdown' ? asTicket(() => command.run(options)) : command.run(options);
  }
  if (name === 'completion') return show(wantsHelp ? completionHelp() : completionScript(line.words[1]));
  if (name === 'agent') {
    if (wantsHelp) return show(agentHelp());
    throw new UserError('put "agent" before its flags: podcpu agent [flags]');
  }
  // An unknown flag's value would be taken for the command, so the flag is the likelier fault.
  const stray = args[0]?.startsWith('-') && !wantsHelp ? line.flags.find((flag) => !flag.name) : undefined;
  if (stray) throw unknownFlag(stray.spelled);
  if (name && name !== 'help') throw unknownCommand(name);
  return show(overview());
}

/** Runs an investigation command, and exits once its output is written: idle port-forwards would keep it alive. */
export async function dispatch(args: string[]): Promise<never> {
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') {
      warn(`cannot write the output: ${messageOf(error)}`);
      process.exit(1);
    }
    // A reader such as `head` has seen enough, but a pipeline still waits for its exit code.
    if (!splitCommandLine(args).flags.some(({ name }) => name === 'fail-on')) process.exit(0);
  });
  const code = await execute(args).catch((error: unknown) => {
    warn(messageOf(error));
    return error instanceof UserError ? error.exitCode : 1;
  });
  for (const stream of [process.stdout, process.stderr]) {
    await new Promise((written) => stream.write('', () => setImmediate(written)));
  }
  process.exit(code);
}
