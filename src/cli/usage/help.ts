import { AGENT_FLAGS } from '../../agent/flags.js';
import { labelled, paragraph } from '../../terminal/layout.js';
import { bold } from '../../terminal/style.js';
import { PROGRAM } from '../../terminal/program.js';
import { COMMANDS } from '../commands/index.js';
import { COMMON_DEFAULTS, type Command } from './command.js';
import type { Flag } from './flags.js';
import { flagsOf } from './parse.js';

const AGENT_SUMMARY = "Run the agent: sample this machine's containers, and export";
const COMPLETION_SUMMARY = 'Print the completion script for bash, zsh or fish';

/** The commands that are not in the table. */
export const BUILT_IN = new Map([
  ['agent', AGENT_SUMMARY],
  ['completion', COMPLETION_SUMMARY],
  ['help', "Show a command's flags"],
  ['version', 'Print the version'],
]);

const POD_FORMS =
  "POD is a pod's name, or pod/, deploy/, sts/, ds/, rs/, job/ or cronjob/ and a name. " +
  "With no cluster configured, the agent on this machine is asked, and POD is a container's name.";

function section(title: string, rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([label]) => label.length)) + 4;
  return ['', bold(title), ...rows.flatMap(([label, text]) => labelled(`  ${label}`, text, width))];
}

function flagRow(name: string, flag: Omit<Flag, 'parse'>, fallback?: string): [string, string] {
  const label = `${flag.short ? `-${flag.short},` : '   '} --${name} ${flag.value ?? ''}`.trimEnd();
  const note = fallback ? ` (default: ${fallback})` : flag.variable ? ` (also ${flag.variable})` : '';
  return [label, flag.help + note];
}

export function overview(): string[] {
  const rows = [...COMMANDS].map(([name, { summary }]): [string, string] => [name, summary]);
  return [
    ...paragraph("podcpu says which pod is using a node's CPU, and why a pod is slow."),
    '',
    `${bold('Usage')}  ${PROGRAM} COMMAND [POD] [flags]`,
    ...section('Commands', [...rows, ...BUILT_IN]),
    '',
    ...paragraph(POD_FORMS),
    '',
    ...paragraph(`Start with "${PROGRAM} top". "${PROGRAM} COMMAND --help" lists a command's flags.`),
  ];
}

export function commandHelp(name: string, command: Command): string[] {
  const defaults: Command['defaults'] = { ...COMMON_DEFAULTS, ...command.defaults };
  const flags = [...flagsOf(command)];
  const global = flags.filter(([, flag]) => flag.ofKubectl).map(([flagName]) => `--${flagName}`);
  return [
    `${command.summary}.`,
    '',
    `${bold('Usage')}  ${PROGRAM} ${[name, command.operand].join(' ').trim()} [flags]`,
    ...(command.flags.includes('selector') ? ['', ...paragraph(POD_FORMS)] : []),
    '',
    bold('Examples'),
    ...command.examples.map((example) => `  ${PROGRAM} ${name} ${example}`.trimEnd()),
    ...section(
      'Flags',
      flags
        .filter(([, flag]) => !flag.ofKubectl)
        .map(([flagName, flag]) => flagRow(flagName, flag, defaults[flagName])),
    ),
    ...(global.length > 0 ? ['', ...paragraph(`It also takes kubectl's global flags: ${global.join(' ')}`)] : []),
  ];
}

export function completionHelp(): string[] {
  return [
    `${COMPLETION_SUMMARY}.`,
    '',
    `${bold('Usage')}  podcpu completion SHELL`,
    ...section('Add to the file that your shell reads at its start', [
      ['bash', 'source <(podcpu completion bash)'],
      ['zsh', 'source <(podcpu completion zsh)'],
      ['fish', 'podcpu completion fish | source'],
    ]),
    '',
    ...paragraph(`"kubectl podcpu" needs only kubectl's own completion, and kubectl_complete-podcpu on the PATH.`),
  ];
}

export function agentHelp(): string[] {
  const rows = Object.entries(AGENT_FLAGS).map(([name, flag]): [string, string] => {
    const [label, text] = flagRow(name, flag, 'default' in flag ? flag.default : undefined);
    return [label.trimStart(), text];
  });
  return [
    `${AGENT_SUMMARY}.`,
    '',
    `${bold('Usage')}  podcpu agent [flags]`,
    ...section('Flags', rows),
    '',
    ...paragraph(
      'Every flag is also a variable: --node-name is PODCPU_NODE_NAME. ' +
        "Export follows OpenTelemetry's variables, and starts when OTEL_EXPORTER_OTLP_ENDPOINT is set.",
    ),
  ];
}
