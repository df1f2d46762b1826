// A disk that can run out of room.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { temporaryDir } from "./paths.js";

/** A file system of that size, if this user may mount one. */
export function smallDisk(later, size) {
  const dir = temporaryDir();
  if (spawnSync("mount", ["-t", "tmpfs", "-o", `size=${size},mode=755`, "tmpfs", dir]).status !== 0) return undefined;
  later(() => execFileSync("umount", ["--lazy", dir]));
  const ballast = join(dir, "ballast");
  return {
    dir,
    fill: () => assert.throws(() => writeFileSync(ballast, Buffer.alloc(size)), { code: "ENOSPC" }),
    free: () => rmSync(ballast),
  };
}
