import type { Reading } from './reading.js';

/** How requests are encoded. Queue files store the place in this list, so it may only grow at its end. */
export const FORMATS = ['protobuf', 'json', 'graphite', 'protobuf logs', 'json logs'] as const;
export type Format = (typeof FORMATS)[number];

export type Signal = 'metrics' | 'logs';

export const signalOf = (format: Format): Signal => (format.endsWith(' logs') ? 'logs' : 'metrics');

/** What became of one try at one request. */
export interface Outcome {
  result: 'taken' | 'retry' | 'refused';
  /** The HTTP status, or the name of the gRPC code. */
  status?: number | string;
  /** The backend's own words, which may quote a secret. */
  reason?: string;
  fix?: string;
  /** How long the backend asks us to wait. */
  waitMs?: number;
  /** Of a request that it took. In logs, these are records. */
  rejectedPoints?: number;
}

/** Sends one gzipped request. It throws when there is no answer. */
export type Transport = (gzipped: Uint8Array) => Promise<Outcome>;

/** Turns the readings of an export into requests. */
export interface Encoder {
  add(reading: Reading): void;
  /** Ends the export. `instances` gives the `service.instance.id` of all that the sampler still knows. */
  flush(instances: () => ReadonlySet<string>): void;
}

/** A place that requests are pushed to. */
export interface Destination {
  /** Its address, without credentials. */
  name: string;
  format: Format;
  /** Whether a request that arrived twice would be counted twice. */
  isDelta: boolean;
  /** Text that no log may show. */
  secrets: string[];
  /** What to check when it does not answer. */
  unreachableFix: string;
  send: Transport;
}

/** A place that metrics are pushed to. */
export interface Backend extends Destination {
  encoder(enqueue: (gzipped: Uint8Array) => void): Encoder;
}
