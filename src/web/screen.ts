/** One round of requests, one after another: all that the present address shows. */
import type {
  ContainerDiagnosis,
  EpisodesReply,
  NodeReply,
  SeriesReply,
  StatusReply,
  TopReply,
  WhyReply,
} from '../model/api.js';
import type { Span } from '../model/rate.js';
import { podPath, type Address, type PodName } from './address.js';
import { askInTurn as ask, granted, refused, statusFrom, type Answer, type Query } from './api.js';
import { chooseContainer, withAdvice } from './pod/choice.js';
import { endOf, isFrozen, sinceOf } from './window.js';

export interface NodeScreen {
  view: 'node';
  /** Over the window, for the chart. */
  drawn: Answer<NodeReply>;
  /** Over the dragged span if there is one, as is `top`. */
  diagnosed: Answer<NodeReply>;
  top: Answer<TopReply>;
  /** Over the window. */
  episodes: Answer<EpisodesReply>;
}

export interface PodScreen {
  view: 'pod';
  pod: PodName;
  drawn: Answer<WhyReply>;
  diagnosed: Answer<WhyReply>;
  /** The container in view, over the window. */
  container?: ContainerDiagnosis;
  /** The same container in `diagnosed`. Absent if it did not run then. */
  diagnosis?: ContainerDiagnosis;
  suspects: SeriesReply['series'];
}

export type Screen = (NodeScreen | PodScreen) & {
  status: StatusReply;
  /** By how much the agent's clock is ahead of the browser's. */
  aheadMs: number;
  path: string;
  windowMs: number;
  /** Asking again would bring the same. */
  final: boolean;
};

const STACK_POINTS = 150;
const SPARKLINE_POINTS = 40;
const MAX_POINTS = 900;
const CHARTED_SUSPECTS = 4;
const MAX_EPISODES = 100;

const between = ({ start, end }: Span): Query => ({ from: Math.round(start), to: Math.round(end) });

/** Unless it has an end, the window follows the agent's clock, but stops before a dragged span would scroll out of it. */
function windowOf(address: Address, status: StatusReply): { query: Query; samples: number } {
  const { at, span } = address;
  const sinceMs = sinceOf(address, status);
  const samplesIn = (ms: number) => Math.max(2, Math.round(ms / 1000 / status.stepSeconds));
  const samples = samplesIn(sinceMs);
  if (at) return { query: { since: `${sinceMs}ms`, to: Math.round(endOf(address, status)) }, samples };
  if (status.snapshot && !address.sinceMs) return { query: {}, samples };
  const start = span ? span.start - sinceMs / 10 : Infinity;
  if (!span || start >= status.now - sinceMs) return { query: { since: `${sinceMs}ms` }, samples };
  const end = Math.max(start + sinceMs, span.end);
  return { query: between({ start, end }), samples: samplesIn(end - start) };
}

async function loadNode(address: Address, status: StatusReply, signal: AbortSignal): Promise<NodeScreen> {
  const { query, samples } = windowOf(address, status);
  const span = address.span && between(address.span);
  const drawn = await ask('node', { ...query, points: Math.min(samples, STACK_POINTS) }, signal);
  const diagnosed = span ? await ask('node', span, signal) : drawn;
  const top = await ask('top', { ...(span ?? query), points: SPARKLINE_POINTS }, signal);
  const episodes = await ask('episodes', { ...query, limit: MAX_EPISODES }, signal);
  return { view: 'node', drawn, diagnosed, top, episodes };
}

async function loadPod(pod: PodName, address: Address, status: StatusReply, signal: AbortSignal): Promise<PodScreen> {
  const { query, samples } = windowOf(address, status);
  const points = Math.min(samples, MAX_POINTS);
  const drawn = await ask('why', { ...pod, ...query, points }, signal);
  if (refused(drawn)) return { view: 'pod', pod, drawn, diagnosed: drawn, suspects: [] };

  const diagnosed = address.span ? await ask('why', { ...pod, ...between(address.span) }, signal) : drawn;
  const diagnoses = granted(diagnosed)?.containers ?? [];
  const container = chooseContainer(drawn.containers, diagnoses, address.container);
  const diagnosis = withAdvice(
    diagnoses.find(({ id }) => id === container?.id),
    diagnoses,
  );
  const id = diagnosis?.suspects.slice(0, CHARTED_SUSPECTS).map((suspect) => suspect.id) ?? [];
  const usage = id.length > 0 && granted(await ask('series', { id, ...between(drawn.window), points }, signal));
  return { view: 'pod', pod, drawn, diagnosed, container, diagnosis, suspects: usage ? usage.series : [] };
}

export async function loadScreen(address: Address, signal: AbortSignal): Promise<Screen> {
  const status = await statusFrom(ask('status', {}, signal));
  const aheadMs = status.now - Date.now();
  const view = await (address.pod ? loadPod(address.pod, address, status, signal) : loadNode(address, status, signal));
  const answers = [view.drawn, view.diagnosed, ...(view.view === 'node' ? [view.top, view.episodes] : [])];
  const mayPass = answers.some((answer) => refused(answer) && (answer.code === 'busy' || answer.code === 'internal'));
  const final = isFrozen(address, status) && !mayPass;
  return { ...view, status, aheadMs, path: podPath(address.pod), windowMs: sinceOf(address, status), final };
}
