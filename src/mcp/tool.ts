/** What all tools share: reading the arguments as the commands read their flags, and the form of a result or an error. */
import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import type { McpOptions } from '../cli/commands/mcp.js';
import { nodeNameOf, referenceOf } from '../cli/reference.js';
import { period } from '../cli/usage/flags.js';
import { type WindowOptions, lookbackOf } from '../cli/window.js';
import type { WindowQuery } from '../client/agent-client.js';
import { type Client, SILENT } from '../client/client.js';
import { type Source, spanOfAll } from '../client/coverage.js';
import { type Failure, failureNotes } from '../client/fan-out.js';
import type { Reference } from '../client/selection.js';
import { UserError, messageOf } from '../util/errors.js';
import { printable, printableJson } from '../util/text.js';
import { parseTime } from '../util/time.js';
import { type Measured, bounded, readable } from './compact.js';
import { span } from './results.js';

const DEFAULT_LIMIT = 10;
const MAX_LIMIT = 100;
const MAX_FAILURES = 3;

const name = (meaning: string) => z.string().trim().min(1).describe(meaning).optional();

export const ARGUMENTS = {
  target: name("A pod's name, or a workload such as deploy/web, sts/db, ds/proxy or cronjob/report"),
  namespace: name("Without it: every namespace, but for a target the kubeconfig context's"),
  selector: name('Labels in place of a target, such as app=web'),
  container: name('Only this container'),
  node: name('Only this node'),
  at: name('When the window ends: RFC 3339, 03:12 or "2h ago". By default now'),
  limit: z.int().min(1).max(MAX_LIMIT).describe(`How many to list. By default ${DEFAULT_LIMIT}`).optional(),
};

type Common = z.infer<z.ZodObject<typeof ARGUMENTS>> & { since?: string };

const ENVELOPE = {
  window: z.object(span).optional().describe('The time that the answer covers'),
  complete: z.boolean().describe('Whether all that was asked about was seen and judged'),
  lacks: z.string().optional().describe('Why it is not complete'),
  notes: z.array(z.string()),
};

const LEFT_OUT = z
  .record(z.string(), z.int())
  .describe('How many items were cut from the end of each list. To see them, narrow the question or raise limit');

export interface Question {
  client: Client;
  reference: Reference;
  window: WindowQuery;
  container?: string;
  limit: number;
  options: McpOptions & WindowOptions;
}

interface Found<Result> {
  result: Result;
  lacks: string[];
  sources?: Source[];
  unanswered?: Failure[];
  /** How many more each list has than the client returned. */
  unlisted?: Record<string, number>;
}

interface Definition<Input extends z.ZodRawShape, Output extends z.ZodRawShape> {
  title: string;
  description: string;
  /** The default window. */
  since: string;
  sinceMeans?: string;
  input: Input;
  /** Fields of the client's answer that this does not name are not sent. */
  output: Output;
  answer(
    question: Question,
    given: z.infer<z.ZodObject<Input>>,
  ): Promise<Found<Measured<z.infer<z.ZodObject<Output>>>>>;
}

/** The client words its fixes for the command line. */
const FLAG_LEGEND =
  'Here -n is the argument "namespace", -A is leaving that out, -c is "container" and -l is "selector". ' +
  'Another flag is the argument of its name, or else one that the user must start "podcpu mcp" with.';

function errorOf(error: unknown): CallToolResult {
  const message = printable(messageOf(error));
  const text = /\s(-[nAcl]\b|--\w)/.test(message) ? `${message}\n${FLAG_LEGEND}` : message;
  return { isError: true, content: [{ type: 'text', text }] };
}

/** It connects anew each time, since agents move and logins expire while a server runs. */
async function questionOf(given: Common, started: McpOptions, defaultSince: string, notes: string[]) {
  const { target, namespace, selector, container, since, at, limit = DEFAULT_LIMIT } = given;
  const options = {
    ...{ ...started, namespace, selector, node: nodeNameOf(given.node), operands: target ? [target] : [] },
    'all-namespaces': !namespace && !target,
    since: since === undefined ? undefined : period(since, 'since'),
    at: at === undefined ? undefined : { text: at, time: parseTime(at, 'at') },
  };
  const reference = referenceOf(options);
  const observer = { ...SILENT, note: (text: string) => void notes.push(text) };
  return {
    ...(await lookbackOf(options, period(defaultSince, 'since'), observer)),
    reference,
    container,
    limit,
    options,
  };
}

export function defineTool<Input extends z.ZodRawShape, Output extends z.ZodRawShape>(tool: Definition<Input, Output>) {
  const { title, description, since, sinceMeans = 'How far back to look, such as 90s, 6h or 7d' } = tool;
  const fields = { ...ENVELOPE, ...tool.output };
  const sent = z.object(fields);

  async function answer(given: unknown, options: McpOptions): Promise<CallToolResult> {
    const notes: string[] = [];
    const { warnings, ...question } = await questionOf(given as Common, options, since, notes);
    const found = await tool.answer(question, given as z.infer<z.ZodObject<Input>>);
    const { result, sources = [], unanswered = [], unlisted } = found;
    const lacks = [...new Set([...found.lacks, ...warnings])];
    if (sources.some(({ reply }) => reply.summarized)) notes.push('From per-minute summaries.');
    const whole = {
      ...result,
      ...(sources.length > 0 && { window: spanOfAll(sources) }),
      complete: lacks.length === 0,
      lacks: lacks.join('; ') || undefined,
      notes: [...failureNotes(unanswered.slice(0, MAX_FAILURES)), ...notes],
    };
    const { data, error } = sent.safeParse(readable(whole));
    if (!data)
      throw new UserError(
        `an agent's answer has no valid ${error?.issues[0]?.path.join('.')}: use a plugin of the agents' release`,
      );
    const structuredContent = bounded(data, question.limit, unlisted);
    return { structuredContent, content: [{ type: 'text', text: printableJson(structuredContent) }] };
  }

  return {
    ...{ title, description },
    inputSchema: z.strictObject({ ...tool.input, since: name(`${sinceMeans}. By default ${since}`) }) as z.ZodObject,
    outputSchema: z.object({ ...fields, leftOut: LEFT_OUT }) as z.ZodObject,
    call: (given: unknown, options: McpOptions) => answer(given, options).catch(errorOf),
  };
}
