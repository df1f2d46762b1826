// An independent SAML provider: see saml_provider.py.
import { join } from "node:path";

import { freePort, startProcess } from "./processes.js";
import { newCertificate } from "./providers.js";

/** It reads Varco's metadata from `metadataUrls` at the first sign-in. */
export async function startSamlProvider(metadataUrls) {
  const [port, { keyFile, certificateFile }] = [await freePort(), newCertificate()];
  const { stop } = await startProcess(
    process.env.VARCO_TEST_PYTHON ?? "python3",
    [join(import.meta.dirname, "saml_provider.py"), port, keyFile, certificateFile, ...metadataUrls],
    { isReady: async () => (await fetch(`http://127.0.0.1:${port}/metadata`)).ok },
  );
  return { metadataUrl: `http://localhost:${port}/metadata`, stop };
}
