import { measure as measureWith } from '../client/answers/measure.js';
import { connect } from '../client/connect.js';
import { TERMINAL } from './observer.js';
import { requiredReferenceOf } from './reference.js';
import { type Options, duration } from './usage/flags.js';

export const MEASURE_FLAGS = {
  since: { value: 'DURATION', help: 'The same as --duration: it measures from now on, not back', parse: duration },
};

export async function measure<Route extends 'ps' | 'compare'>(route: Route, options: Options) {
  const reference = requiredReferenceOf(route, options);
  const question = { reference, container: options.container, durationMs: options.duration ?? options.since };
  return measureWith(await connect(options, TERMINAL), route, question);
}
