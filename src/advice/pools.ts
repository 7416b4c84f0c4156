/** How to make a container run fewer threads at once. */
import type { Contents } from '../model/threads.js';

/** The setting that sizes a runtime's pool. None is named for a runtime that the agent did not recognize. */
function settingOf({ runtime, pool }: Contents, size: number): string | undefined {
  const forks = pool?.of === 'processes';
  switch (runtime) {
    case 'jvm':
      return `-XX:ActiveProcessorCount=${size}`;
    case 'dotnet':
      return `DOTNET_PROCESSOR_COUNT=${size}`;
    case 'tokio':
      return `TOKIO_WORKER_THREADS=${size}`;
    case 'nginx':
      return `worker_processes ${size}`;
    case 'node':
      return forks ? 'its number of cluster workers' : `UV_THREADPOOL_SIZE=${size}, and its worker threads`;
    case 'python':
      return forks ? "its server's number of workers" : `OMP_NUM_THREADS=${size} for native libraries`;
    case 'ruby':
      return "its server's number of workers";
    case 'postgres':
      return "max_parallel_workers, and its clients' connection pools";
    case 'redis':
      return `io-threads ${size}`;
    default:
      return undefined;
  }
}

/** "its pool of 32 worker threads to 2 (SETTING)". */
export function poolTo(contents: Contents | undefined, size: number): string {
  const pool = contents?.pool;
  const what = pool && pool.count > size ? `its pool of ${pool.count} ${pool.name} ${pool.of}` : 'its thread pools';
  const setting = contents && settingOf(contents, size);
  return `${what} to ${size}${setting ? ` (${setting})` : ''}`;
}

/** Threads beyond the limit spend a period's quota early, and then all of them stand still. `width` is how many ran. */
export function poolFirst(contents: Contents | undefined, width: number, quota: number): string | undefined {
  const size = Math.ceil(quota);
  if (Math.round(width) <= size) return undefined;
  return `It runs on ${Math.round(width)} CPUs at once, more than its limit: first shrink ${poolTo(contents, size)}.`;
}
