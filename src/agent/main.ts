import { UserError, messageOf } from '../util/errors.js';
import { printable } from '../util/text.js';
import { run } from './run.js';

/** The chart carries this bundle with no plugin beside it. */
async function main([command, ...args]: string[]): Promise<number> {
  if (command === 'agent' && !args.includes('--help') && !args.includes('-h')) return run(args);
  throw new UserError('this copy runs only "agent": install the kubectl plugin for the other commands');
}

main(process.argv.slice(2)).then(
  (code) => (process.exitCode = code),
  (error: unknown) => {
    console.error(`podcpu: ${printable(messageOf(error))}`);
    process.exit(error instanceof UserError ? error.exitCode : 1);
  },
);
