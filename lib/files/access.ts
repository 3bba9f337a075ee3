// Who may read a file, carried over to the one that replaces it.

import type { BigIntStats } from 'node:fs';
import { FcrError } from '../errors';
import type { Task } from '../engine/task';
import { exactly } from './byte-text';
import { EXACT, ifPossible, io, unless } from './io';
import { systemCall } from './system';

const POSIX_ACL = 'system.posix_acl_access';
const ACLS = [POSIX_ACL, 'system.nfs4_acl'];
// Only a privileged process may set these.
const LABELS = ['security.selinux', 'security.NTACL'];
const NO_ATTRIBUTE = ['ENODATA', 'ENOTSUP', 'ENOSYS'];

const UNCHANGED = -1;
const READ = 0o4;

/** The bits of set-user-ID and its like were granted to the old content, and are not kept. */
const PERMISSIONS = 0o777;

export class Access {
  private constructor(
    private readonly stats: BigIntStats,
    private readonly attributes: Map<string, Buffer>,
  ) {}

  static *of(path: string, stats: BigIntStats): Task<Access> {
    const attributes = new Map<string, Buffer>();
    for (const name of [...ACLS, ...LABELS]) {
      const read = systemCall('getAttribute', exactly(path), name);
      const value = yield* name === POSIX_ACL ? unless(NO_ATTRIBUTE, read) : ifPossible(read);
      if (value) attributes.set(name, value);
    }
    return new Access(stats, attributes);
  }

  /** To create the new file with. Whatever its group, it then gives nobody more than they had. */
  initialMode(): number {
    const { group, others } = this.rights();
    const common = this.attributes.has(POSIX_ACL) ? 0 : group & others;
    return 0o600 | (common << 3) | common;
  }

  /** Comes first, so that a refusal costs no work. */
  *giveGroup(fd: number, label: string): Task<void> {
    const { gid } = this.stats;
    yield* ifPossible(io('fchown', fd, UNCHANGED, Number(gid)));
    const { group, others } = this.rights();
    const groupMatters = this.attributes.has(POSIX_ACL) || (group & READ) !== (others & READ);
    if (!groupMatters || (yield* io('fstat', fd, EXACT)).gid === gid) return;
    throw new FcrError(
      'FCR_ERR_FILEOPEN',
      `${label}: cannot keep its group (${gid}), so replacing it would change who may read it; ` +
        'run as a member of that group, or remove the file first',
    );
  }

  /** Comes last, since the owner may then no longer write. */
  *giveRest(fd: number): Task<void> {
    // The folder's default ACL has been applied to the new file.
    if (!this.attributes.has(POSIX_ACL))
      yield* unless([...NO_ATTRIBUTE, 'EPERM'], systemCall('removeAttribute', fd, POSIX_ACL));
    for (const [name, value] of this.attributes) {
      const write = systemCall('setAttribute', fd, name, value);
      yield* LABELS.includes(name) ? ifPossible(write) : unless(this.harmless(name), write);
    }

    const now = yield* io('fstat', fd, EXACT);
    const { owner, group, others } = this.rights();
    const groupNow = now.gid === this.stats.gid ? group : group & others;
    const mode = (owner << 6) | (groupNow << 3) | others;
    // A file system without modes or owners refuses these, and gives every file the same.
    if (mode !== (Number(now.mode) & PERMISSIONS)) yield* ifPossible(io('fchmod', fd, mode));
    if (now.uid !== this.stats.uid)
      yield* ifPossible(io('fchown', fd, Number(this.stats.uid), UNCHANGED));
  }

  // An NFS server shows an ACL for every file, even if it only keeps modes.
  private harmless(acl: string): string[] {
    return acl === POSIX_ACL ? [] : NO_ATTRIBUTE;
  }

  private rights(): Record<'owner' | 'group' | 'others', number> {
    const mode = Number(this.stats.mode);
    return { owner: (mode >> 6) & 7, group: (mode >> 3) & 7, others: mode & 7 };
  }
}
