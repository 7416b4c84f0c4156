import { type Stats, closeSync, openSync, opendirSync, readSync, readdirSync, statSync } from 'node:fs';
import { codeOf } from '../util/errors.js';
import type { Log } from '../util/log.js';

/** The errors which mean that a thing is not there: it ended, or this kernel never had it. Any other is a fault. */
const ABSENT = new Set(['ENOENT', 'ENODEV', 'ESRCH', 'ENOTDIR', 'ENOTSUP', 'EOPNOTSUPP']);
export const DENIED = new Set(['EACCES', 'EPERM']);
/** A policy may keep some processes from the agent, as Bottlerocket's does the runtime's. No figure depends on them. */
const PROCESS_FILE = /\/\d+\/(?:stat|status|cgroup|net\/dev|task(?:\/\d+\/\w+)?)$/;
const MAX_FILE_BYTES = 4 << 20;
/** The kernel hands over a long list a page at a time, so only a read well short of a page proves the end. */
const SURELY_WHOLE_BYTES = 2048;

const FIXES: Record<string, string> = {
  EACCES: 'allow the agent to read it (under SELinux, see docs/security.md)',
  EMFILE: 'raise the limit on open files',
};

/** Reads kernel files, and decides which failures are tolerable. It also budgets the descriptors that are held open. */
export class Files {
  private buffer = Buffer.allocUnsafeSlow(16_384);
  private readonly held = new Set<HeldFile>();
  private budget = 0;

  constructor(private readonly log: Log) {
    this.reviewBudget();
  }

  /** Leaves room for sockets under the process's limit. Files past the budget are opened for each read. */
  reviewBudget(): void {
    const limit = Number(/^Max open files +(\d+)/m.exec(this.peek('/proc/self/limits') ?? '')?.[1] ?? 1024);
    this.budget = limit - Math.min(256, Math.ceil(limit * 0.75));
    if (this.held.size > this.budget) this.releaseAll();
  }

  /** A file's text, or nothing. A fault is reported with its path. */
  read(path: string, encoding: BufferEncoding = 'latin1'): string | undefined {
    try {
      return this.readOnce(path, encoding);
    } catch (error) {
      return this.failed(path, error);
    }
  }

  /** As `read`, for a probe whose failure is an answer and not a fault. */
  peek(path: string): string | undefined {
    try {
      return this.readOnce(path, 'latin1');
    } catch {
      return undefined;
    }
  }

  /** The error code that stands in the way of listing a folder, if one does. */
  denial(folder: string): string | undefined {
    try {
      opendirSync(folder).closeSync();
      return undefined;
    } catch (error) {
      return codeOf(error);
    }
  }

  stat(path: string): Stats | undefined {
    try {
      return statSync(path);
    } catch (error) {
      return this.failed(path, error);
    }
  }

  names(folder: string): string[] {
    try {
      return readdirSync(folder);
    } catch (error) {
      return this.failed(folder, error) ?? [];
    }
  }

  /** On the kernel's file system a folder with two links has no folder in it, which saves listing its files. */
  folders(folder: string, trustLinks: boolean): string[] {
    try {
      if (trustLinks && statSync(folder).nlink === 2) return [];
      return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? [entry.name] : []));
    } catch (error) {
      return this.failed(folder, error) ?? [];
    }
  }

  /** Reading a held descriptor again from offset 0 costs a seventh of opening the file anew. */
  readHeld(file: HeldFile): string | undefined {
    try {
      if (file.descriptor === undefined) {
        if (!file.holdable || this.held.size >= this.budget)
          return this.readOnce(`${file.folder}/${file.name}`, 'latin1');
        file.descriptor = openSync(`${file.folder}/${file.name}`, 'r');
        this.held.add(file);
      }
      return this.readDescriptor(file.descriptor, 'latin1');
    } catch (error) {
      file.absent = ABSENT.has(codeOf(error) ?? '');
      return this.failed(`${file.folder}/${file.name}`, error);
    }
  }

  release(file: HeldFile): void {
    if (file.descriptor !== undefined) closeSync(file.descriptor);
    file.descriptor = undefined;
    this.held.delete(file);
  }

  garbled(path: string): void {
    this.report(path, 'garbled', 'a kernel file is garbled, so its value is left out');
  }

  private releaseAll(): void {
    for (const file of this.held) this.release(file);
  }

  private readOnce(path: string, encoding: BufferEncoding): string {
    const descriptor = openSync(path, 'r');
    try {
      return this.readDescriptor(descriptor, encoding);
    } finally {
      closeSync(descriptor);
    }
  }

  private readDescriptor(descriptor: number, encoding: BufferEncoding): string {
    let size = 0;
    for (let got = SURELY_WHOLE_BYTES; got >= SURELY_WHOLE_BYTES && size < MAX_FILE_BYTES; size += got) {
      if (this.buffer.length - size < 8192) this.buffer = Buffer.concat([this.buffer], this.buffer.length * 2);
      got = readSync(descriptor, this.buffer, size, this.buffer.length - size, size);
    }
    return this.buffer.toString(encoding, 0, size);
  }

  private failed(path: string, error: unknown): undefined {
    const code = codeOf(error) ?? 'unknown';
    if (ABSENT.has(code) || (DENIED.has(code) && PROCESS_FILE.test(path))) return;
    if (code === 'EMFILE' || code === 'ENFILE') {
      this.budget = 0;
      this.releaseAll();
    }
    const fix = FIXES[code];
    this.report(path, code, `cannot read a kernel file (${code})${fix ? `: ${fix}` : ''}`);
  }

  private report(path: string, kind: string, message: string): void {
    const name = path.slice(path.lastIndexOf('/') + 1);
    const isCgroup = /^(?:cgroup|cpu|cpuacct|cpuset|memory|io|blkio)\./.test(name);
    const source = isCgroup || !path.includes('proc/') ? 'cgroup' : 'proc';
    this.log.problem(source, `${kind} ${isCgroup ? name : ''}`, message, { path });
  }
}

/** A file that is read again and again. Its path is put together only when needed, since a node has thousands. */
export interface HeldFile {
  readonly folder: string;
  readonly name: string;
  readonly holdable: boolean;
  descriptor: number | undefined;
  /** The last read found that it is not there. */
  absent: boolean;
}
