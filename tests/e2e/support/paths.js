import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const repository = resolve(import.meta.dirname, "../../..");

export const customerPortal = join(repository, "examples/customer-portal.yaml");

/** A folder of the target directory, for what is worth a look after the run. */
export function outputDir(name) {
  const dir = resolve(repository, process.env.CARGO_TARGET_DIR || "target", name);
  mkdirSync(dir, { recursive: true });
  return dir;
}

const temporary = [];
process.once("exit", () => temporary.forEach((dir) => rmSync(dir, { recursive: true, force: true })));

/** A new folder that is removed when the process exits. */
export function temporaryDir() {
  const dir = mkdtempSync(join(tmpdir(), "varco-e2e-"));
  temporary.push(dir);
  return dir;
}
