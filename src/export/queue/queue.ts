import type { Log } from '../../util/log.js';
import type { Destination } from '../backend.js';
import type { QueuedRequest } from './file.js';
import type { QueueFolder } from './folder.js';

/** A request that the backend takes sooner than this never touches the disk. */
const SAVE_AFTER_MS = 1000;

export interface QueueOptions {
  backend: Pick<Destination, 'format' | 'isDelta'>;
  maxBytes: number;
  /** Absent without `--data-dir`. */
  folder?: QueueFolder;
  log: Log;
}

/** The compressed requests that wait for one backend, oldest first and bounded in bytes. The disk only has copies. */
export class Queue {
  bytes = 0;
  dropped = 0;
  private requests: QueuedRequest[] = [];
  private inFlight?: QueuedRequest;
  private saving?: NodeJS.Timeout;

  constructor(
    private readonly options: QueueOptions,
    private readonly onGrowth: () => void,
  ) {
    options.folder?.successors.set(options.backend.format, (requests) => this.insert(requests));
  }

  get length(): number {
    return this.requests.length;
  }

  push(gzipped: Uint8Array): void {
    const { backend, folder } = this.options;
    if (folder) this.saving ??= setTimeout(() => this.save(), SAVE_AFTER_MS);
    this.insert([{ id: folder?.nextId() ?? 0, format: backend.format, isDelta: backend.isDelta, gzipped }]);
  }

  /**
   * The oldest request, to be followed by `finish` or `putBack`. Deltas lose their file before they are sent, so that
   * no later agent sends them again. While the disk will not let go of one, it is set aside and there is no result.
   */
  async take(): Promise<Uint8Array | undefined> {
    const { folder } = this.options;
    await folder?.restored();
    const request = (this.inFlight = this.requests[0]);
    if (!request?.isDelta || !folder) return request?.gzipped;
    const removal = folder.remove(request);
    if (await folder.unlessStalled(removal)) return request.gzipped;
    this.inFlight = undefined;
    this.forget(request);
    void removal.then((gone) => gone && this.insert([request]));
    return undefined;
  }

  finish(): void {
    if (this.inFlight) this.discard(this.inFlight);
    this.inFlight = undefined;
    if (this.length === 0) this.save();
  }

  putBack(): void {
    this.inFlight = undefined;
    this.save();
  }

  /** Copies what waits to the disk, and resolves once that is done. */
  flush(): Promise<void> | undefined {
    this.save();
    return this.options.folder?.idle();
  }

  private save(): void {
    clearTimeout(this.saving);
    this.saving = undefined;
    for (const request of this.requests)
      if (!(request.isDelta && request === this.inFlight)) this.options.folder?.save(request);
  }

  private insert(requests: QueuedRequest[]): void {
    this.requests = this.requests.concat(requests).sort((a, b) => a.id - b.id);
    for (const { gzipped } of requests) this.bytes += gzipped.length;
    while (this.bytes > this.options.maxBytes) {
      // The newest request always stays, and so does one that is on its way.
      const oldest = this.requests.find((request) => request !== this.inFlight);
      if (!oldest || oldest === this.requests.at(-1)) break;
      this.discard(oldest);
      this.dropped++;
      this.options.log.problem(
        'export',
        'overflow',
        'the export queue is full, so its oldest requests are dropped: fix the backend or raise --export-queue',
      );
    }
    this.onGrowth();
  }

  private discard(request: QueuedRequest): void {
    this.forget(request);
    void this.options.folder?.remove(request);
  }

  private forget(request: QueuedRequest): void {
    this.requests.splice(this.requests.indexOf(request), 1);
    this.bytes -= request.gzipped.length;
  }
}
