import { formatDuration } from '../util/duration.js';
import { formatCores } from '../util/format.js';
import { quantity } from '../util/quantity.js';

export const inCores = (amount: number): string => `${formatCores(amount)} cores`;

export const duration = (seconds: number): string => formatDuration(seconds * 1000);

export const ownLimit = ({ quotaCores }: { quotaCores?: number }): string =>
  quotaCores === undefined ? 'its CPU limit' : `its ${quantity(quotaCores)} CPU limit`;
