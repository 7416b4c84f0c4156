/** What runs inside a container, from the names of its processes and threads. The kernel cuts a name at 15 bytes. */
import { type Contents, type Runtime, nameStem } from '../model/threads.js';

/** A Go program is not here: its threads all bear the program's name. */
const NAMES: Record<Runtime, RegExp> = {
  jvm: /^(?:java$|VM Thread|VM Periodic Tas|GC Thread#|C[12] CompilerThre)/,
  dotnet: /^(?:dotnet$|\.NET )/,
  node: /^(?:node$|node-MainThread|(?:node-)?V8Worker|libuv-worker)/,
  python: /^(?:python[\d.]*|gunicorn.*|uwsgi|uvicorn|celery)$/,
  ruby: /^(?:ruby[\d.]*$|puma)/,
  tokio: /^tokio-r(?:untime|t)-w/,
  nginx: /^nginx$/,
  postgres: /^post(?:gres|master)$/,
  redis: /^(?:redis|valkey)-server$/,
};

export const isJvm = (name: string): boolean => NAMES.jvm.test(name);

export const isCollector = (name: string): boolean =>
  /^(?:GC Thread#|G1 |VM Thread|ParGC|[XZ](?:Worker|Driver)|Shenandoah|\.NET (?:Server GC|BGC))/.test(name);

export const isCompiler = (name: string): boolean => /^(?:C[12] CompilerThre|JVMCI|JIT Compilation)/.test(name);

function largestGroup(names: readonly string[]): { name: string; count: number } {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(nameStem(name), (counts.get(nameStem(name)) ?? 0) + 1);
  const [[name, count] = ['', 0]] = [...counts].sort((a, b) => b[1] - a[1]);
  return { name, count };
}

/**
 * `workNames` are those of the processes that did the work, and of their threads: a shell or an exporter beside the
 * application says nothing of it. Where they point to two runtimes, none is named.
 */
export function contentsOf(
  counts: { threads: number; processes: number },
  names: { processes: readonly string[]; threads: readonly string[] },
  workNames: readonly string[],
): Contents {
  const distinct = [...new Set(workNames)];
  const runtimes = (Object.keys(NAMES) as Runtime[]).filter((one) => distinct.some((name) => NAMES[one].test(name)));
  const [processes, threads] = [largestGroup(names.processes), largestGroup(names.threads)];
  const pool =
    processes.count > 1 ? { ...processes, of: 'processes' as const } : { ...threads, of: 'threads' as const };
  return {
    ...counts,
    runtime: runtimes.length === 1 ? runtimes[0] : undefined,
    pool: pool.count > 1 ? pool : undefined,
  };
}
