import type { Files, HeldFile } from './files.js';

/** The files of one cgroup that are read again and again, through descriptors that are closed together. */
export class GroupFiles {
  private readonly all: HeldFile[] = [];

  /** In a copied tree files get replaced, so descriptors are held only if it is `live`, the kernel's own. */
  constructor(
    private readonly files: Files,
    private readonly live: boolean,
  ) {}

  hold(folder: string, name: string): HeldFile;
  hold(folder: string | undefined, name: string): HeldFile | undefined;
  hold(folder: string | undefined, name: string): HeldFile | undefined {
    if (folder === undefined) return undefined;
    const known = this.all.find((one) => one.name === name && one.folder === folder);
    if (known) return known;
    const file = { folder, name, holdable: this.live, descriptor: undefined, absent: false };
    this.all.push(file);
    return file;
  }

  /** A file that this kernel or group lacks is not asked for again. */
  read(file: HeldFile | undefined): string | undefined {
    return file && !file.absent ? this.files.readHeld(file) : undefined;
  }

  garbled(file: HeldFile | undefined): undefined {
    if (file) this.files.garbled(`${file.folder}/${file.name}`);
  }

  /** A controller can be switched on for a running group, so absent files get another try now and then. */
  retryAbsent(): void {
    for (const file of this.all) file.absent = false;
  }

  close(): void {
    for (const file of this.all) this.files.release(file);
  }
}
