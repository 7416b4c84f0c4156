import type { StatusReply } from '../model/api.js';
import type { Fleet } from './fleet.js';

/** Is told what happens on the way to an answer. The client prints nothing itself. */
export interface Observer {
  /** A choice that was made for the user. */
  note(text: string): void;
  /** Something that the answer may lack. */
  warn(text: string): void;
  /** Work has begun that may be slow. `status` says how far it has got, whenever it is called. */
  working<T>(status: () => string, work: Promise<T>): Promise<T>;
  /** A measurement has begun that takes a known time. */
  measuring<T>(label: string, durationMs: number, work: Promise<T>): Promise<T>;
}

export const SILENT: Observer = {
  note: () => undefined,
  warn: () => undefined,
  working: (_status, work) => work,
  measuring: (_label, _durationMs, work) => work,
};

/** What a question is put to. `connect` makes one. */
export interface Client {
  fleet: Fleet;
  observer: Observer;
  /** The flags that make a printed kubectl line ask the same cluster. */
  kubectlFlags: string[];
  /** What the snapshot holds, if one answers in place of the agents. */
  saved?: StatusReply['snapshot'];
}

/** For a question about one pod. As kubectl does, it picks one of several and says which. */
export function pickOne<Pod extends { name: string }>([first, ...others]: [Pod, ...Pod[]], observer: Observer): Pod {
  if (others.length > 0) observer.note(`Found ${others.length + 1} pods, using pod/${first.name}`);
  return first;
}
