/** How CPU, in cores, and memory, in bytes, differ to the code that fits and writes a size. */
import type { Setting } from '../model/advice.js';
import type { PodInfo, Resources } from '../model/pod.js';
import { MIB, memoryQuantity, quantity } from '../util/quantity.js';
import { roundDown, roundUp } from './need.js';

/** As a manifest names them. */
export const RESOURCE_NAMES = ['cpu', 'memory'] as const;
export type Resource = (typeof RESOURCE_NAMES)[number];

interface ResourceInfo {
  title: string;
  fields: Record<Setting, keyof Resources>;
  /** The API server counts in this many parts of a unit. */
  parts: number;
  /** Exactly, for a manifest, and roughly, for a sentence. */
  format: (amount: number) => string;
  about: (amount: number) => string;
  /** To a figure that a person would write. */
  roundUp: (amount: number) => number;
  roundDown: (amount: number) => number;
  overheadOf: (pod: PodInfo) => number | undefined;
}

/** Whole MiB, and sixteen figures from one power of two to the next: 256Mi, 272Mi, 288Mi. */
const stepAt = (bytes: number): number => Math.max(MIB, 2 ** (Math.floor(Math.log2(Math.max(1, bytes))) - 4));

export const RESOURCES: Record<Resource, ResourceInfo> = {
  cpu: {
    title: 'CPU',
    fields: { request: 'cpuRequest', limit: 'cpuLimit' },
    parts: 1000,
    format: quantity,
    about: quantity,
    roundUp,
    roundDown,
    overheadOf: (pod) => pod.overheadCores,
  },
  memory: {
    title: 'memory',
    fields: { request: 'memoryRequest', limit: 'memoryLimit' },
    parts: 1,
    format: memoryQuantity,
    about: (bytes) => memoryQuantity(bytes < MIB ? Math.ceil(bytes / 1024) * 1024 : Math.round(bytes / MIB) * MIB),
    roundUp: (bytes) => Math.max(1, Math.ceil(bytes / stepAt(bytes))) * stepAt(bytes),
    roundDown: (bytes) => Math.floor(bytes / stepAt(bytes)) * stepAt(bytes),
    overheadOf: (pod) => pod.overheadBytes,
  },
};

export const byResource = <T>(make: (resource: Resource) => T): Record<Resource, T> => ({
  cpu: make('cpu'),
  memory: make('memory'),
});
